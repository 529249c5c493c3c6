"""Files as people have them, through `vrszd-bench solve`. VRSZD_BENCH names the binary."""

import bz2
import csv
import gzip
import json
import lzma
import math
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

TABLES = Path(__file__).resolve().parents[3] / "shared/data/tables"
SOLVE = [os.environ["VRSZD_BENCH"], "solve", "--backend=cpu", "--method=vr-szd", "--threads=1", "--json"]

ROWS = [[0.5, 0, -2], [0, 1.25, 0], [0, 0, 0], [3, -1, 0.25]]
LABELS = [1, 0, 0, 1]
LIBSVM = "1 1:0.5 3:-2\n0 2:1.25\n0\n1 1:3 2:-1 3:0.25\n"
TABLE = "a,b,c,y\n0.5,0,-2,1\n0,1.25,0,0\n0,0,0,0\n3,-1,0.25,1\n"


def run(source, *flags, budget="1e5"):
    """Text and bytes go to standard input."""
    piped = source.encode() if isinstance(source, str) else source if isinstance(source, bytes) else b""
    file = source if isinstance(source, Path) else "-"
    command = [*SOLVE, file, f"--budget={budget}", *flags]
    return subprocess.run(command, input=piped, capture_output=True, check=False)


def solve(source, *flags):
    result = run(source, *flags)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def refusal(source, *flags, budget="1e5"):
    result = run(source, *flags, budget=budget)
    assert (result.returncode, result.stdout) == (2, b""), result
    return result.stderr.decode()


def check(report, rows, labels, loss):
    """The reported F must be what these rows give at the reported x."""
    assert (report["n"], report["d"]) == (len(rows), len(rows[0]))
    assert any(report["x"])
    margins = [sum(a * x for a, x in zip(row, report["x"], strict=True)) for row in rows]
    losses = [
        (z - y) ** 2 / 2 if loss == "squared" else math.log1p(math.exp(-z if y else z))
        for z, y in zip(margins, labels, strict=True)
    ]
    assert math.isclose(report["objective"], sum(losses) / len(rows), rel_tol=1e-11)


def standardized(rows):
    means = [sum(column) / len(rows) for column in zip(*rows, strict=True)]
    centred = [[a - mean for a, mean in zip(row, means, strict=True)] for row in rows]
    scales = [math.hypot(*column) / math.sqrt(len(rows)) for column in zip(*centred, strict=True)]
    return [[a / scale for a, scale in zip(row, scales, strict=True)] for row in centred]


def relabelled(low, high):
    return "".join((high if line[0] == "1" else low) + line[1:] for line in LIBSVM.splitlines(keepends=True))


class Variants(unittest.TestCase):
    def expect_clean_result(self, clean, variants, *flags):
        expected = solve(clean)
        check(expected, ROWS, LABELS, "logistic")
        for variant in variants:
            with self.subTest(variant):
                assert solve(variant, *flags)["x"] == expected["x"]

    def test_libsvm(self):
        variants = [
            "1 0:0.5 2:-2\n0 1:1.25\n0\n1 0:3 1:-1 2:0.25\n",
            "# made by svmlight\n" + LIBSVM.replace("\n", " # 9:9\n"),
            "".join(f"{line[0]} qid:7{line[1:]}\n" for line in LIBSVM.splitlines()),
            LIBSVM.replace(" ", "\t"),
            LIBSVM.rstrip(),
            *(LIBSVM.replace("\n", end) for end in ["\r\n", "  \n", "\n\n"]),
            *(relabelled(*pair) for pair in [("1", "2"), ("2", "4"), ("-1", "+1")]),
        ]
        self.expect_clean_result(LIBSVM, variants)

    def test_tables(self):
        variants = [
            TABLE.partition("\n")[2],
            TABLE.replace(",", "\t").encode("utf-16"),
            TABLE.replace("\n", ",\r\n").encode("utf-8-sig"),
            ("Größen;;;\n;;;\n" + TABLE.replace(",", ";").replace(".", ",")).encode("cp1252"),
            TABLE.replace(",1\n", ',"yes"\n').replace(",0\n", ",no\n"),
        ]
        self.expect_clean_result(TABLE, variants)

    def test_label_and_ignore(self):
        shuffled = "y,a,note,b,c,id\n1,0.5,x,0,-2,1\n0,0,,1.25,0,2\n0,0,z,0,0,3\n1,3,,-1,0.25,4\n"
        self.expect_clean_result(TABLE, [shuffled], "--label=y", "--ignore=note", "--ignore=id")

    def test_compressed_files_and_streams_whatever_their_name(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "data.csv")
            for text in [LIBSVM, TABLE]:
                for codec in [gzip, bz2, lzma]:
                    path.write_bytes(codec.compress(text.encode()))
                    self.expect_clean_result(text, [path, path.read_bytes()])

    def test_text_from_a_file_stays_text_in_json(self):
        result = run('a,"say ""é"" \\"\n1,=1+1\n2,"x"",""y"\n'.encode("cp1252"))
        report = json.dumps(json.loads(result.stdout))
        for text in ['say "é" \\', "=1+1", 'x","y']:
            assert json.dumps(text) in report


class Refusals(unittest.TestCase):
    def test_they_give_the_place_and_the_cause(self):
        assert 'line 3, column "b": "n/a" is not a number' in refusal(TABLE.replace("1.25", "n/a"))
        assert 'line 6, column "y": "2" is a third class' in refusal(TABLE + "1,1,1,2\n")
        assert "--decimal" in refusal("a;y\n1,234;0\n2;1\n")

    def test_sizes_beyond_the_limits(self):
        assert "above the limit of 100000000" in refusal("1 2000000000:1\n0 1:1\n")
        wide = "1 1000000:1\n0 1:1\n"
        assert "the limit here is" in refusal("1 99999999:1\n0 1:1\n" * 10_000, "--standardize")
        assert "memory" in refusal(wide, "--directions=1000000", budget="1e15")


@unittest.skipUnless(TABLES.exists(), "the sample tables are not in ../shared")
class SampleTables(unittest.TestCase):
    def cells(self, name, separator):
        with (TABLES / name).open(newline="") as file:
            return list(csv.reader(file, delimiter=separator))[1:]

    def test_label_last(self):
        for name, separator, loss in [
            ("pima-diabetes.csv", ",", "logistic"),
            ("winequality-red.csv", ";", "squared"),
        ]:
            rows = [[float(cell) for cell in row] for row in self.cells(name, separator)]
            report = solve(TABLES / name, "--standardize", f"--loss={loss}")
            check(report, standardized([row[:-1] for row in rows]), [row[-1] for row in rows], loss)

    def test_text_labels(self):
        rows = self.cells("wdbc.csv", ",")
        report = solve(TABLES / "wdbc.csv", "--standardize", "--label=diagnosis", "--ignore=id")
        features = standardized([[float(cell) for cell in row[2:]] for row in rows])
        check(report, features, [row[1] == "M" for row in rows], "logistic")

    def test_libsvm_regression(self):
        lines = [line.split() for line in (TABLES / "abalone_scale").read_text().splitlines()]
        entries = [dict(pair.split(":") for pair in line[1:]) for line in lines]
        rows = [[float(row.get(str(k), 0)) for k in range(1, 9)] for row in entries]
        check(
            solve(TABLES / "abalone_scale", "--loss=squared"),
            rows,
            [float(line[0]) for line in lines],
            "squared",
        )


if __name__ == "__main__":
    unittest.main(verbosity=2)
