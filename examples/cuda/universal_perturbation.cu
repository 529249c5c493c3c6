// Finds one faint pattern that, added to any image, misleads a classifier. The solver sees only the
// classifier's scores, through a batch callback, as it would those of a network behind an inference engine.
#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

#include <vrszd/cuda.hpp>

#include "device_array.cuh"

constexpr int side = 6, pixels = side * side;
constexpr int classes = 4;  // Image i is of class i % 4
constexpr int image_count = 96;
constexpr float largest_change = 0.12F;

// Faint stripes: across, down, diagonal, and wide.
__host__ __device__ float prototype(int label, int pixel) {
  const int row = pixel / side, column = pixel % side;
  const int stripe = label == 0 ? row : label == 1 ? column : label == 2 ? row + column : row / 3;
  return stripe % 2 == 0 ? 0.4F : 0.6F;
}

// The black box, a radial basis network. Returns how far the true class leads the best other one.
__host__ __device__ float lead(const float* image, const float* perturbation, int label) {
  float own = 0, best_other = 0;
  for (int c = 0; c < classes; ++c) {
    float distance = 0;
    for (int p = 0; p < pixels; ++p) {
      const float difference = fminf(fmaxf(image[p] + perturbation[p], 0), 1) - prototype(c, p);
      distance += difference * difference;
    }
    (c == label ? own : best_other) = fmaxf(c == label ? 0 : best_other, expf(-distance));
  }
  return own - best_other;
}

// The loss is a smooth count of the images that are still classified correctly.
__global__ void attack_losses(const float* images, vrszd::cuda::Batch<float> batch) {
  const std::size_t k = blockIdx.x * blockDim.x + threadIdx.x;
  if (k >= batch.size) return;
  const auto i = static_cast<int>(batch.components[k]);
  batch.values[k] = 1 / (1 + expf(-10 * lead(images + i * pixels, batch.points + k * pixels, i % classes)));
}

int count_correct(const std::vector<float>& images, const std::vector<float>& perturbation) {
  int correct = 0;
  for (int i = 0; i < image_count; ++i)
    correct += lead(&images[i * pixels], perturbation.data(), i % classes) > 0;
  return correct;
}

int main() {
  if (!have_gpu()) return 77;  // Skipped

  std::mt19937 random(1);
  std::normal_distribution<float> noise(0, 0.1F);
  std::vector<float> images(image_count * pixels);
  for (int k = 0; k < image_count * pixels; ++k)
    images[k] = prototype(k / pixels % classes, k % pixels) + noise(random);
  const auto on_device = to_device(images);

  const auto f = vrszd::batched_sum(image_count, pixels, [&](const vrszd::cuda::Batch<float>& batch) {
    attack_losses<<<(batch.size + 127) / 128, 128, 0, batch.stream>>>(on_device.get(), batch);
    check(cudaGetLastError());
  });

  cudaStream_t stream = nullptr;
  check(cudaStreamCreate(&stream));
  std::vector<float> perturbation(pixels);
  const int before = count_correct(images, perturbation);
  const vrszd::Summary summary =
      vrszd::minimize(vrszd::cuda::Context{stream}, f, vrszd::prox::Box{-largest_change, largest_change},
                      perturbation, {.max_evaluations = 40'000});
  check(cudaStreamDestroy(stream));

  const int after = count_correct(images, perturbation);
  std::printf("correct: %d of %d, and %d once no pixel is changed by more than %.2f (%ld queries)\n", before,
              image_count, after, largest_change, summary.calls());
  return after < 0.8 * before ? 0 : 1;
}
