// Loops over kLanes values at a time, written so that the compiler turns them into vector
// instructions, and a way to choose those instructions when the program runs.
#pragma once

#include <cstdint>
#include <cstring>
#include <initializer_list>

#include "linalg.hpp"

namespace vbpomdp {

constexpr int kLanes = 32;

// Turns up to kLanes rows of `width` values into `width` rows of lanes. Spare lanes repeat a row.
inline void to_lanes(const double* rows, Index count, int width, double* lanes) {
  for (int lane = 0; lane < kLanes; ++lane) {
    const double* row = rows + std::min<Index>(lane, count - 1) * width;
    for (int k = 0; k < width; ++k) lanes[k * kLanes + lane] = row[k];
  }
}

// exp(x) to about 1e-14, with no branch and no call. It is 0 below -700, and x must be below 700.
inline double vector_exp(double x) {
  constexpr double kRound = 0x1.8p52;  // adding it leaves the nearest integer in the low bits
  const double shifted = x * 1.4426950408889634 + kRound, k = shifted - kRound;
  const double r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;  // x - k log 2
  double series = 1.0 / 39916800;
  for (const double term : {1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040, 1.0 / 720,
                            1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1.0, 1.0}) {
    series = series * r + term;
  }
  std::uint64_t bits;
  std::memcpy(&bits, &shifted, sizeof bits);
  bits = (bits + 1023) << 52;
  double power;
  std::memcpy(&power, &bits, sizeof power);
  const double value = series * power;
  return x < -700.0 ? 0.0 : value;
}

#if defined(__x86_64__)
template <class F>
__attribute__((flatten, target("avx2,fma"))) void with_avx2(F& f) {
  f();
}

template <class F>
__attribute__((flatten, target("avx512f,avx512dq,avx512vl,fma"))) void with_avx512(F& f) {
  f();
}
#endif

// Runs f, compiled for the widest vectors that the processor has. ARM64 always has its own.
template <class F>
__attribute__((flatten)) void vectorised(F&& f) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
    return with_avx512(f);
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return with_avx2(f);
#endif
  f();
}

}  // namespace vbpomdp
