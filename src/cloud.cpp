// From a mixture to particles, and back.
#include <numeric>
#include <queue>

#include "kernels.hpp"

namespace vbpomdp {
namespace {

// A cell is not split unless its particles are worth this many of equal weight, for each axis.
constexpr double kSupportPerAxis = 8.0;
// A cut is blurred by this share of a final cell's spread, so that neighbours overlap.
constexpr double kRagged = 0.9;

// A number from -1 to 1 that looks random, and depends on the key alone.
double scramble(std::uint64_t key) {
  key *= 0x9e3779b97f4a7c15;
  key = (key ^ (key >> 32)) * 0xd6e8feb86659fd93;
  return static_cast<std::int64_t>(key) * 0x1p-63;
}

struct Cell {
  Index first, last;  // a range of the ordering of the particles
  double weight = 0.0, priority = 0.0;
  int axis = -1;  // to split along, if any
  Values mean, covariance;

  bool operator<(const Cell& other) const { return priority < other.priority; }
};

// Fills mean and the lower triangle of covariance. Returns the sum of the weights and of their
// squares.
template <int D, class Point, class Weight>
std::pair<double, double> measure(Index count, Point point, Weight weight, int size, double* mean,
                                  double* covariance) {
  const int n = dimension<D>(size);
  auto first = scratch<D>(n), offset = scratch<D>(n);
  auto second = scratch<D * D>(n * n);
  const double* origin = point(0);  // near them all, so that large coordinates lose no digits
  double total = 0.0, squares = 0.0;
  for (Index i = 0; i < count; ++i) {
    const double w = weight(i), *p = point(i);
    total += w;
    squares += w * w;
    for (int x = 0; x < n; ++x) {
      offset[x] = p[x] - origin[x];
      first[x] += w * offset[x];
      for (int y = 0; y <= x; ++y) second[x * n + y] += w * offset[x] * offset[y];
    }
  }
  for (int x = 0; x < n; ++x) {
    first[x] /= total;
    mean[x] = origin[x] + first[x];
    for (int y = 0; y <= x; ++y) {
      covariance[x * n + y] = second[x * n + y] / total - first[x] * first[y];
    }
  }
  return {total, squares};
}

template <int D>
Mixands divide(const double* particles, const double* weights, Index count, int size_of_state,
               Index size, const double* finest) {
  const int n = dimension<D>(size_of_state);
  const double least = 1e-12 * *std::max_element(weights, weights + count);
  std::vector<Index> order;
  for (Index i = 0; i < count; ++i) {
    if (weights[i] > least) order.push_back(i);
  }

  Values whole;  // each axis is judged against the variance of the whole cloud along it
  const auto make_cell = [&](Index first, Index last) {
    Cell cell{first, last, 0.0, 0.0, -1, Values(n), Values(n * n)};
    const Index* own = &order[first];
    const auto [total, squares] = measure<D>(
        last - first, [&](Index i) { return particles + own[i] * n; },
        [&](Index i) { return weights[own[i]]; }, n, cell.mean.data(), cell.covariance.data());
    cell.weight = total;
    if (whole.empty()) whole = cell.covariance;
    if (total * total < kSupportPerAxis * n * squares) return cell;
    for (int x = 0; x < n; ++x) {
      const double variance = cell.covariance[x * n + x];
      if (!(variance > finest[x] * finest[x])) continue;
      if (const double priority = total * variance / whole[x * n + x]; priority > cell.priority) {
        cell.priority = priority;
        cell.axis = x;
      }
    }
    return cell;
  };

  std::priority_queue<Cell> cells;
  cells.push(make_cell(0, order.size()));
  const double mass = cells.top().weight;
  while (static_cast<Index>(cells.size()) < size && cells.top().axis >= 0) {
    Cell cell = cells.top();
    cells.pop();
    // The cut is ragged, by about a final cell's width. Clean cuts give Gaussians that overlap
    // too little, and so a density that ripples and has thin tails.
    const int x = cell.axis;
    const double spread = std::sqrt(cell.covariance[x * n + x]);
    const double final_share = std::pow(std::min(1.0, mass / (size * cell.weight)), 1.0 / n);
    const double ragged = kRagged * std::min(spread, std::max(finest[x], spread * final_share));
    const auto is_low = [&](Index i) {
      return particles[i * n + x] + ragged * scramble(i * 64 + cells.size()) < cell.mean[x];
    };
    const auto begin = order.begin();
    const Index middle = std::partition(begin + cell.first, begin + cell.last, is_low) - begin;
    if (middle == cell.first || middle == cell.last) {
      cell.axis = -1;
      cell.priority = 0.0;
      cells.push(cell);
    } else {
      cells.push(make_cell(cell.first, middle));
      cells.push(make_cell(middle, cell.last));
    }
  }

  Mixands out;
  for (; !cells.empty(); cells.pop()) {
    const Cell& cell = cells.top();
    out.weights.push_back(cell.weight);
    out.means.insert(out.means.end(), cell.mean.begin(), cell.mean.end());
    for (int x = 0; x < n; ++x) {
      // A cell of few particles, or one flat against a bound, must still be a density.
      const double floor = 1e-4 * std::abs(whole[x * n + x]) + 1e-12;
      for (int y = 0; y < n; ++y) {
        const double value = cell.covariance[std::max(x, y) * n + std::min(x, y)];
        out.covariances.push_back(x == y ? value + floor : value);
      }
    }
  }
  return out;
}

}  // namespace

Values scatter(const Gaussians& g, const std::int64_t* counts, const double* normals) {
  return with_dimension(g.n, [&](auto fixed) {
    constexpr int D = decltype(fixed)::value;
    const int n = dimension<D>(g.n);
    Values particles(std::accumulate(counts, counts + g.count, Index{0}) * n);
    auto centre = scratch<D>(n), z = scratch<D>(n);
    auto own = scratch<D * D>(n * n), wanted = scratch<D * D>(n * n);
    double* out = particles.data();
    for (Index k = 0; k < g.count; ++k) {
      measure<D>(
          counts[k], [&](Index i) { return normals + i * n; }, [](Index) { return 1.0; }, n,
          centre.data(), own.data());
      cholesky<D>(own.data(), n);
      std::copy_n(g.covariance(k), n * n, wanted.data());
      cholesky<D>(wanted.data(), n);
      for (Index i = 0; i < counts[k]; ++i, normals += n, out += n) {
        for (int x = 0; x < n; ++x) z[x] = normals[x] - centre[x];
        whiten<D>(own.data(), z.data(), n);
        for (int x = 0; x < n; ++x) out[x] = g.mean(k)[x] + dot<0>(&wanted[x * n], z.data(), x + 1);
      }
    }
    return particles;
  });
}

Mixands refit(const double* particles, const double* weights, Index count, int n, Index size,
              const double* finest) {
  return with_dimension(n, [&](auto fixed) {
    return divide<decltype(fixed)::value>(particles, weights, count, n, size, finest);
  });
}

}  // namespace vbpomdp
