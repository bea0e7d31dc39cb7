// The product of a Gaussian and a softmax class, in coordinates where the Gaussian is N(0, I).
#pragma once

#include "linalg.hpp"

namespace vbpomdp {

// The logit of class c is slopes[c] . z + offsets[c].
struct Logits {
  int classes, rank;
  Values slopes;   // (classes, rank)
  Values offsets;  // (classes)

  const double* slope(int c) const { return &slopes[c * rank]; }
};

// The integral, mean and covariance of N(z; 0, I) p(class | z).
struct Tilted {
  double log_evidence;
  Values mean, covariance;
};

Tilted tilt_by_bound(const Logits& logits, int chosen);
Tilted tilt_by_quadrature(const Logits& logits, int chosen);

}  // namespace vbpomdp
