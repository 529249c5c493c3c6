#include "bench/progress_bar.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace vrszd::bench {

ProgressBar::ProgressBar() : terminal_(isatty(STDERR_FILENO) == 1) {}

bool ProgressBar::due() const {
  return terminal_ &&
         (!visible_ || std::chrono::steady_clock::now() - drawn_ >= std::chrono::milliseconds(100));
}

void ProgressBar::draw(double fraction, const std::string& note) {
  if (!due()) return;
  constexpr std::size_t width = 24;
  fraction = std::clamp(fraction, 0.0, 1.0);
  std::string bar(static_cast<std::size_t>(fraction * width), '#');
  bar.resize(width, '.');
  std::fprintf(stderr, "\r[%s] %3.0f%%  %s\x1b[K", bar.c_str(), 100 * fraction, note.c_str());
  visible_ = true;
  drawn_ = std::chrono::steady_clock::now();
}

void ProgressBar::erase() {
  if (visible_) std::fputs("\r\x1b[K", stderr);
  visible_ = false;
}

}  // namespace vrszd::bench
