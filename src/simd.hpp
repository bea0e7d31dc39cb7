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

// Two of the processor's vectors of W doubles each, with arithmetic lane by lane. Unlike an
// array, it stays in registers through a loop whose length is known only at run time.
template <int W>
struct alignas(8 * W) Pack {
  static constexpr int kVectors = 2, kSize = kVectors * W;
  typedef double Vector __attribute__((vector_size(8 * W), may_alias));
  Vector v[kVectors];

#define VBPOMDP_EACH _Pragma("GCC unroll 4") for (int k = 0; k < kVectors; ++k)
  // By a loop, since GCC fills a vector that the default target lacks one lane at a time.
  Pack(double value = 0.0) {
    double same[W];
#pragma omp simd
    for (int i = 0; i < W; ++i) same[i] = value;
    Vector one;
    std::memcpy(&one, same, sizeof one);
    VBPOMDP_EACH v[k] = one;
  }
  // The default copy goes through memory.
  Pack(const Pack& p) { *this = p; }
  void operator=(const Pack& p) { VBPOMDP_EACH v[k] = p.v[k]; }

  friend Pack operator+(Pack p, const Pack& q) { VBPOMDP_EACH p.v[k] += q.v[k]; return p; }
  friend Pack operator-(Pack p, const Pack& q) { VBPOMDP_EACH p.v[k] -= q.v[k]; return p; }
  friend Pack operator*(Pack p, const Pack& q) { VBPOMDP_EACH p.v[k] *= q.v[k]; return p; }
  friend Pack operator/(Pack p, const Pack& q) { VBPOMDP_EACH p.v[k] /= q.v[k]; return p; }
  friend Pack larger(Pack p, const Pack& q) {
    VBPOMDP_EACH p.v[k] = p.v[k] < q.v[k] ? q.v[k] : p.v[k];
    return p;
  }
  friend Pack if_less(const Pack& p, const Pack& q, Pack yes, const Pack& no) {
    VBPOMDP_EACH yes.v[k] = p.v[k] < q.v[k] ? yes.v[k] : no.v[k];
    return yes;
  }
#undef VBPOMDP_EACH

  double& operator[](int lane) { return reinterpret_cast<double*>(v)[lane]; }
  double operator[](int lane) const { return reinterpret_cast<const double*>(v)[lane]; }
};

template <int W, class F>
void call_with_pack(F& f) {
  if constexpr (std::is_invocable_v<F>) {
    f();
  } else {
    f(Pack<W>());
  }
}

#if defined(__x86_64__)
template <class F>
__attribute__((flatten, target("avx2,fma"))) void with_avx2(F& f) {
  call_with_pack<4>(f);
}

template <class F>
__attribute__((flatten, target("avx512f,avx512dq,avx512vl,fma"))) void with_avx512(F& f) {
  call_with_pack<8>(f);
}
#endif

// Runs f, compiled for the widest vectors that the processor has. ARM64 always has its own.
// If f takes an argument, it is given a Pack of those vectors, for its type.
template <class F>
__attribute__((flatten)) void vectorised(F&& f) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
    return with_avx512(f);
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return with_avx2(f);
#endif
  call_with_pack<2>(f);
}

}  // namespace vbpomdp
