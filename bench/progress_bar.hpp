#pragma once

#include <chrono>
#include <string>

namespace vrszd::bench {

/// One line on standard error, drawn only if that is a terminal, and erased at the end.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { erase(); }

  /// Whether `draw` would show anything now. It redraws ten times a second at most.
  bool due() const;
  void draw(double fraction, const std::string& note);
  void erase();

 private:
  bool terminal_;
  bool visible_ = false;
  std::chrono::steady_clock::time_point drawn_;
};

}  // namespace vrszd::bench
