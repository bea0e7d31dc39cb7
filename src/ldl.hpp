// Gaussian elimination of many symmetric matrices at once, each in its own lane of a Pack.
#pragma once

#include "simd.hpp"

namespace vbpomdp {

// The place of entry (y, x), for x <= y, in a lower triangle that is stored row after row.
constexpr int lower(int y, int x) { return y * (y + 1) / 2 + x; }

// Gaussians in blocks of Pack::kSize lanes. A block has the covariance's lower triangle, and then
// the mean as one more row. An odd dimension gets one more axis, of unit variance.
template <class Pack>
class PackedGaussians {
 public:
  PackedGaussians(int n, Index count)
      : n_(n), size_(n + n % 2), packs_((count + Pack::kSize - 1) / Pack::kSize * width()) {
    for (std::size_t first = 0; first < packs_.size(); first += width()) {
      for (int x = 0; x < size_; ++x) packs_[first + lower(x, x)] = 1.0;
    }
  }

  int size() const { return size_; }
  int width() const { return lower(size_, size_); }
  const Pack* block_of(Index k) const { return &packs_[k / Pack::kSize * width()]; }

  void set(Index k, const double* mean, const double* covariance) {
    Pack *entry = &packs_[k / Pack::kSize * width()], *last_row = entry + lower(size_, 0);
    const int lane = k % Pack::kSize;
    for (int y = 0; y < n_; ++y) {
      last_row[y][lane] = mean[y];
      for (int x = 0; x <= y; ++x) (*entry++)[lane] = covariance[y * n_ + x];
    }
  }

 private:
  const int n_, size_;
  std::vector<Pack> packs_;
};

// Factorises matrices as L P L', for a diagonal P of pivots. It takes two rows and two columns at a
// time, which halves the loads and the divisions. The sizes are those of PackedGaussians.
template <int D, class Pack>
class Elimination {
 public:
  explicit Elimination(int n)
      : n_(n), entries_(lower(size() + 1, 0)), ratios_(2 * size()), inverses_(size()) {}

  int size() const { return (dimension<D>(n_) + 1) / 2 * 2; }

  // `entry(k)` gives the lower triangle, by the places of `lower`. With an `offset`, it has one more
  // row, which becomes inverse(L) times itself. A pivot that vanishes is raised to a floor, so a
  // singular covariance acts as a very thin one.
  template <bool offset, class Entry>
  void run(Entry entry) {
    Pack *const entries = entries_.data(), *const ratios = ratios_.data();
    Pack* const inverses = inverses_.data();
    const int n = size();
    for (int x = 0, top = 0; x < n; top += 2 * x + 3, x += 2) {
      const int bottom = top + x + 1;
      Pack a = entry(top + x), b = entry(bottom + x), c = entry(bottom + x + 1);
      const Pack floor_a = a * 1e-14 + 1e-24, floor_c = c * 1e-14 + 1e-24;
      for (int k = 0; k < x; ++k) {
        const Pack p = entries[top + k], q = entries[bottom + k];
        const Pack r = p * inverses[k], s = q * inverses[k];
        ratios[2 * k] = r, ratios[2 * k + 1] = s;
        a = a - p * r, b = b - q * r, c = c - q * s;
      }
      a = larger(a, floor_a);
      const Pack determinant = larger(a * c - b * b, a * floor_c);
      const Pack both = Pack(1.0) / (a * determinant), inverse = both * determinant;
      inverses[x] = inverse, inverses[x + 1] = both * a * a;
      const Pack link = b * inverse;

      int row = bottom + x + 2;
      for (int y = x + 2; y < n; row += 2 * y + 3, y += 2) {
        const int next = row + y + 1;
        Pack e = entry(row + x), f = entry(row + x + 1);
        Pack g = entry(next + x), h = entry(next + x + 1);
        for (int k = 0; k < x; ++k) {
          const Pack p = entries[row + k], q = entries[next + k];
          const Pack r = ratios[2 * k], s = ratios[2 * k + 1];
          e = e - p * r, f = f - p * s, g = g - q * r, h = h - q * s;
        }
        entries[row + x] = e, entries[row + x + 1] = f - e * link;
        entries[next + x] = g, entries[next + x + 1] = h - g * link;
      }
      if constexpr (offset) {
        Pack e = entry(row + x), f = entry(row + x + 1);
        for (int k = 0; k < x; ++k) {
          const Pack p = entries[row + k];
          e = e - p * ratios[2 * k], f = f - p * ratios[2 * k + 1];
        }
        entries[row + x] = e, entries[row + x + 1] = f - e * link;
      }
    }
  }

  // Calls f with factors of 1 / determinant, each of so few pivots that a double can hold it.
  template <class F>
  void factors(F f) const {
    for (int x = 0; x < size();) {
      Pack product = 1.0;
      for (const int end = std::min(x + kPivotsInAFactor, size()); x < end; ++x) {
        product = product * inverses_[x];
      }
      f(Pack(product));
    }
  }

  void log_determinants(double* out) const {
    std::fill_n(out, Pack::kSize, 0.0);
    factors([&](const Pack& factor) {
      for (int i = 0; i < Pack::kSize; ++i) out[i] -= std::log(factor[i]);
    });
  }

  // offset' inverse(matrix) offset.
  Pack squared_distance() const {
    Pack sum;
    const Pack* whitened = &entries_[lower(size(), 0)];
    for (int x = 0; x < size(); ++x) sum = sum + whitened[x] * whitened[x] * inverses_[x];
    return sum;
  }

 private:
  static constexpr int kPivotsInAFactor = 10;  // for variances from 1e-30 to 1e30
  const int n_;
  std::vector<Pack> entries_, ratios_, inverses_;
};

}  // namespace vbpomdp
