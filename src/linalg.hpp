// Row-major linear algebra on tiny matrices. The template argument D is the dimension where it
// is known at compile time, so that the loops unroll, and 0 where it is not.
//
// Eigen's LLT takes up to 1.6 times as long at these sizes, and fails on a singular covariance.
// Its solves are slower too, where the dimension is known only at run time.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace vbpomdp {

using Index = std::ptrdiff_t;
using Values = std::vector<double>;

constexpr double kLogTwoPi = 1.8378770664093453;

template <int D>
constexpr int dimension(int n) {
  return D ? D : n;
}

// Calls f with the compile-time dimension that serves n.
template <class F>
auto with_dimension(int n, F&& f) {
  switch (n) {
    case 1: return f(std::integral_constant<int, 1>{});
    case 2: return f(std::integral_constant<int, 2>{});
    case 4: return f(std::integral_constant<int, 4>{});
    default: return f(std::integral_constant<int, 0>{});
  }
}

// Zeroed working space: on the stack where its size is known at compile time.
template <int Size>
auto scratch([[maybe_unused]] int size) {
  if constexpr (Size > 0) {
    return std::array<double, Size>{};
  } else {
    return Values(size);
  }
}

// Overwrites the lower triangle of a with L, where a = L L'. A pivot that vanishes is raised to
// a floor, so a singular covariance acts as a very thin one.
template <int D>
inline void cholesky(double* a, int size) {
  const int n = dimension<D>(size);
  for (int j = 0; j < n; ++j) {
    double pivot = a[j * n + j];
    const double floor = 1e-14 * std::abs(pivot) + 1e-24;
    for (int k = 0; k < j; ++k) pivot -= a[j * n + k] * a[j * n + k];
    const double root = std::sqrt(std::max(pivot, floor));
    a[j * n + j] = root;
    for (int i = j + 1; i < n; ++i) {
      double sum = a[i * n + j];
      for (int k = 0; k < j; ++k) sum -= a[i * n + k] * a[j * n + k];
      a[i * n + j] = pivot > floor ? sum / root : 0.0;
    }
  }
}

// log det(L L').
template <int D>
inline double log_determinant(const double* l, int size) {
  const int n = dimension<D>(size);
  double total = 0.0, product = 1.0;
  for (int i = 0; i < n; ++i) {
    product *= l[i * n + i];
    if (i % 8 == 7) {  // before the product can leave the range of a double
      total += std::log(product);
      product = 1.0;
    }
  }
  return 2.0 * (total + std::log(product));
}

// Overwrites x with inverse(L) x, and returns its squared length.
template <int D>
inline double whiten(const double* l, double* x, int size) {
  const int n = dimension<D>(size);
  double length = 0.0;
  for (int i = 0; i < n; ++i) {
    double sum = x[i];
    for (int k = 0; k < i; ++k) sum -= l[i * n + k] * x[k];
    x[i] = sum / l[i * n + i];
    length += x[i] * x[i];
  }
  return length;
}

// Overwrites x with inverse(L L') x.
template <int D>
inline void solve(const double* l, double* x, int size) {
  const int n = dimension<D>(size);
  whiten<D>(l, x, n);
  for (int i = n - 1; i >= 0; --i) {
    double sum = x[i];
    for (int k = i + 1; k < n; ++k) sum -= l[k * n + i] * x[k];
    x[i] = sum / l[i * n + i];
  }
}

// Writes inverse(L L') to out, and overwrites the upper triangle of l.
template <int D>
inline void invert(double* l, double* out, int size) {
  const int n = dimension<D>(size);
  // Column j of inverse(L) goes to row j of l, but for its diagonal entry.
  for (int i = 0; i < n; ++i) out[i * n + i] = 1.0 / l[i * n + i];
  for (int i = 1; i < n; ++i) {
    for (int j = 0; j < i; ++j) {
      double sum = l[i * n + j] * out[j * n + j];
      for (int k = j + 1; k < i; ++k) sum += l[i * n + k] * l[j * n + k];
      l[j * n + i] = -sum * out[i * n + i];
    }
  }
  for (int i = 0; i < n; ++i) {
    const double diagonal = out[i * n + i];
    for (int j = 0; j <= i; ++j) {
      double sum = diagonal * (j == i ? diagonal : l[j * n + i]);
      for (int k = i + 1; k < n; ++k) sum += l[i * n + k] * l[j * n + k];
      out[i * n + j] = out[j * n + i] = sum;
    }
  }
}

template <int D>
inline double dot(const double* a, const double* b, int size) {
  double sum = 0.0;
  for (int i = 0; i < dimension<D>(size); ++i) sum += a[i] * b[i];
  return sum;
}

template <int D>
inline double squared_distance(const double* a, const double* b, int size) {
  double sum = 0.0;
  for (int i = 0; i < dimension<D>(size); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return sum;
}

}  // namespace vbpomdp
