// What read_dataset is made of. A reader sets `format` to its own name and findings.
#pragma once

#include "bench/data/dataset.hpp"
#include "bench/data/lines.hpp"

namespace vrszd::bench::data {

/// Judges by the sample, never by the file's name.
bool looks_like_libsvm(Lines& lines);

Dataset read_libsvm(Lines& lines, const ReadOptions& options);
Dataset read_table(Lines& lines, const ReadOptions& options);

/// Gives each feature of a dense data set mean 0 and population deviation 1, or zeros if it is constant.
void standardize(Dataset& dataset);

}  // namespace vrszd::bench::data
