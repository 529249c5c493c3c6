#!/bin/sh
# Downloads the paper's four classification sets from the LIBSVM collection and checks their sizes.
# Usage: download.sh [FOLDER [BASE_URL]]
set -eu

folder=${1:-results/data}
base_url=${2:-https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary}

# Rows and stored entries: unlike a count of bytes, they do not depend on line ends.
size_of() {
  awk '{ sub(/\r$/, "") } NF { rows++; entries += NF - 1 } END { print rows + 0 " rows and " entries + 0 " entries" }' "$1"
}

fetch() {
  file=$folder/$1
  expected="$2 rows and $3 entries"
  if [ ! -f "$file" ] || [ "$(size_of "$file")" != "$expected" ]; then
    trap 'rm -f "$file.part"' EXIT
    curl --fail --silent --show-error --location --retry 2 --output "$file.part" "$base_url/$1"
    found=$(size_of "$file.part")
    if [ "$found" != "$expected" ]; then
      echo "$base_url/$1 has $found, but the paper's file has $expected" >&2
      exit 1
    fi
    mv "$file.part" "$file"
  fi
  echo "$file: $expected"
}

mkdir -p "$folder"
fetch mushrooms 8124 170604
fetch phishing 11055 331650
fetch australian 690 9660
fetch splice 1000 60000
