#include <cmath>

#include "tests/data/read_text.hpp"

namespace vrszd::bench {
namespace {

TEST(Libsvm, OrdinaryVariantsGiveTheCleanResult) {
  expect_rows(
      {
          "1 1:0.5 3:-2\n0\n1 2:4\n",
          "1 0:0.5 2:-2\n0\n1 1:4\n",
          "# made by hand, 12:30\n1 1:0.5 3:-2 # first\n0#none\n1 2:4\n",
          "1 qid:7 1:0.5 3:-2\n0 qid:7\n1 qid:8 2:4\n",
          "1 1:0.5 3:-2\r\n0\r\n1 2:4\r\n\x1A",
          "1 1:0.5 3:-2\r0\r1 2:4\r",
          "1\t1:0.5\t3:-2\n0\t\n1\t2:4\n",
          "\n  1  1:0.5 3:-2  \n\n0 \n \t\n1 2:4",
          "\xEF\xBB\xBF+1 1:+.5 3:-2e0\n-1\n1.0 2:4.\n",
          "2 3:-2 1:0.5\n1 2:0\n2 2:4 1:1e-999\n",
          "4 1:0.5 3:-2\n2\n4 2:4\n",
          "10 1:0.5 3:-2\n9\n10 2:4\n",
          "yes 1:0.5 3:-2\nno\nyes 2:4\n",
      },
      {{0.5, 0, -2, 1}, {0, 0, 0, 0}, {0, 4, 0, 1}}, {.two_classes = true});
}

TEST(Libsvm, RefusalsGivePlaceAndCause) {
  expect_refusals({
      {"1 1:2\n\n0 1:2 2:abc\n", R"(f, line 3, column 7: "abc" is not a number)"},
      {"1 1:2\r\n0 1:nan\r\n", "line 2, column 3: \"nan\" is not a number: the value is missing"},
      {"1 1:\n", "line 1, column 3: the value is missing"},
      {"1 1:1e999\n", "not a finite number"},
      {"1 1:0,5\n", R"("0,5" is not a number)"},
      {"1 1:+-5\n", R"("+-5" is not a number)"},
      {"1 1:2\n0 1:2 3\n", R"(line 2, column 7: "3" is not index:value)"},
      {"1 -1:2\n", "is not index:value"},
      {"1 2:1 1:1 2:3\n", "line 1: feature 2 is given twice"},
      {"1:2 2:3\n", "the label is missing"},
      {"1,2 1:3\n", "is not one label"},
      {"1\n0\n", "labels but no features"},
      {"# nothing\n", "no rows of data"},
  });
  expect_refusals({{"1 1:1\n2 1:1\n3 1:1\n", R"(line 3, column 1: "3" is a third class after "1" and "2")"},
                   {"1 1:1\n+1 1:2\n", R"(every label is "1")"}},
                  {.two_classes = true});
  expect_refusals({{"1 1:1\n", "this is a LIBSVM file"}}, {.label = "y"});
}

TEST(Libsvm, WhatCannotFitIsRefusedWithTheLimit) {
  expect_refusals({{"1 2000000000:1\n", "above the limit of 100000000"},
                   {"1 99999999999999999999999:1\n", "above the limit of 100000000"}});
  const std::string wide = repeated("1 100000000:1\n", 100'000);
  EXPECT_EQ(read_text(wide).values.size(), 100'000);
  expect_refusals(
      {{wide, "100000 rows by 100000000 features needs at least 8e+04 GB of memory, but the limit"}},
      {.standardize = true});
  expect_refusals(
      {{wide, "the limit here is 0.001 GB"}, {repeated("1,2\n", 100'000), "the limit here is 0.001 GB"}},
      {.memory_limit = 1'000'000});
}

TEST(Libsvm, TakesTheSmallerFormAndReportsWhatItRead) {
  const Dataset sparse = read_text("+1 0:1\n-1 9:2\n", {.two_classes = true});
  EXPECT_THAT(sparse.columns, testing::ElementsAre(0, 9));
  EXPECT_THAT(sparse.row_starts, testing::ElementsAre(0, 1, 2));
  EXPECT_THAT(sparse.classes, testing::ElementsAre("-1", "+1"));
  EXPECT_EQ(sparse.format, "LIBSVM, indices from 0");

  const Dataset dense = read_text("7 1:1 2:2\n8 2:3\n");
  EXPECT_FALSE(dense.sparse());
  EXPECT_EQ(rows_of(dense), (Rows{{1, 2, 7}, {0, 3, 8}}));
}

TEST(Libsvm, ALateIndexZeroShiftsTheWholeFile) {
  const Rows rows = rows_of(read_text(repeated("1 2:5\n", 5000) + "0 0:3\n"));
  EXPECT_THAT(rows.front(), testing::ElementsAre(0, 0, 5, 1));
  EXPECT_THAT(rows.back(), testing::ElementsAre(3, 0, 0, 0));
}

TEST(Standardize, HoldsAtAnyScaleAndZeroesConstants) {
  const Dataset data = read_text(
      "0 1:1 2:0.1 3:-1e308 4:1e-300 6:1000000001\n"
      "0 1:2 2:0.1 4:2e-300 6:1000000002\n"
      "0 1:3 2:0.1 3:1e308 4:3e-300 6:1000000003\n",
      {.standardize = true});
  ASSERT_FALSE(data.sparse());
  const double z = std::sqrt(1.5);
  const std::vector<double> expected{-z, 0, -z, -z, 0, -z, 0, 0, 0, 0, 0, 0, z, 0, z, z, 0, z};
  EXPECT_THAT(data.values, testing::Pointwise(testing::DoubleNear(1e-15), expected));
}

}  // namespace
}  // namespace vrszd::bench
