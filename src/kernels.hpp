// The hot loops. None touches Python, so all run with the GIL released.
#pragma once

#include <cstdint>

#include "linalg.hpp"

namespace vbpomdp {

// Gaussians in memory that the caller owns.
struct Gaussians {
  Index count;
  int n;
  const double* means;        // (count, n)
  const double* covariances;  // (count, n, n)

  const double* mean(Index k) const { return means + k * n; }
  const double* covariance(Index k) const { return covariances + k * n * n; }
};

// Gaussians that a kernel makes. Each kernel says what its weights are.
struct Mixands {
  Values weights, means, covariances;
};

// A softmax whose class weights are loadings * basis, for a basis of few rows.
struct Softmax {
  int classes, rank;
  const double* basis;     // (rank, n)
  const double* loadings;  // (classes, rank)
  const double* biases;    // (classes)
};

enum class Metric { euclidean, kl, jensen_shannon, wasserstein, bhattacharyya };
enum class Product { variational, quadrature };

// For each Gaussian of a, the integral of its product with the mixture (weights, b).
Values overlaps(const Gaussians& a, const double* weights, const Gaussians& b);

// The mixture (weights, g) at each of count points.
Values density(const double* points, Index count, const double* weights, const Gaussians& g);

// A softmax's probabilities (classes, count) at count points, for weights (classes, n).
Values class_probabilities(const double* points, Index count, int n, const double* weights,
                           const double* biases, int classes);

// A Gaussian for the product of each of g with each chosen class, the class varying fastest.
// The weights are log evidences.
Mixands softmax_products(const Gaussians& g, const Softmax& softmax,
                         const std::vector<int>& chosen, Product method);

// Each Gaussian's cluster, by k-means. No cluster number is skipped.
std::vector<std::int64_t> cluster(const Gaussians& g, int clusters, Metric metric);

// Runnalls' merging within each group, down to that group's quota. Weights are positive.
Mixands runnalls(const double* weights, const Gaussians& g, const std::int64_t* groups,
                 const std::vector<Index>& quotas);

// At most `size` Gaussians, by k-means on the KL divergence. Weights are positive.
Mixands k_means(const double* weights, const Gaussians& g, Index size);

// counts[k] particles for each Gaussian, with exactly its mean and covariance. They are made from
// consecutive rows of normals.
Values scatter(const Gaussians& g, const std::int64_t* counts, const double* normals);

// At most `size` Gaussians for particles, each with the moments of one cell. The cell that
// is heaviest and widest is halved first, and none along an axis where it is finer than `finest`.
Mixands refit(const double* particles, const double* weights, Index count, int n, Index size,
              const double* finest);

}  // namespace vbpomdp
