// Condensation by k-means on the KL divergence, which has Runnalls' objective and linear cost.
//
// The mixands are halved again and again, into more cells than are wanted. Neighbouring cells form
// small groups. Within each, k-means settles the cells, Runnalls' rule merges the surplus, and
// k-means settles what is left. The sharpest mixands start alone: k-means would never part them
// from a broad cluster, and they hold most of a mixture's squared norm.
#include <limits>
#include <numeric>
#include <queue>

#include "kernels.hpp"
#include "ldl.hpp"

namespace vbpomdp {
namespace {

constexpr double kSurplus = 1.1;  // cells for each mixand of the result
constexpr double kSharp = 0.3;    // the same, of mixands that start alone
constexpr Index kGroup = 20;      // mixands of the result in a group

struct Cell {
  Index first, last;  // a range of the ordering of the mixands
  double gain = 0.0, cut = 0.0;
  int axis = 0;
  bool by_width = false;  // else by position

  bool operator<(const Cell& other) const { return gain < other.gain; }
};

// With the cut that should lower the weighted log-determinant most.
template <int D>
Cell cell_of(const double* weights, const Gaussians& g, const Index* order, Index first, Index last) {
  const int n = dimension<D>(g.n);
  Cell cell{first, last};
  if (last - first < 2) return cell;
  auto shift = scratch<D>(n), apart = shift, width = shift, width_squared = shift;
  const double* origin = g.mean(order[first]);
  double total = 0.0;
  for (Index i = first; i < last; ++i) {
    const double w = weights[order[i]], *mean = g.mean(order[i]), *own = g.covariance(order[i]);
    total += w;
    for (int x = 0; x < n; ++x) {
      const double offset = mean[x] - origin[x], variance = own[x * n + x];
      shift[x] += w * offset;
      apart[x] += w * offset * offset;
      width[x] += w * variance;
      width_squared[x] += w * variance * variance;
    }
  }
  for (int x = 0; x < n; ++x) {
    const double centre = shift[x] / total, usual = width[x] / total;
    const double between = std::max(apart[x] / total - centre * centre, 0.0);
    const double whole = usual + between + 1e-150;
    const double by_position = total * std::log(whole / (whole - 0.75 * between));
    const double by_width = 0.25 * (width_squared[x] - total * usual * usual) / (whole * whole);
    if (by_position > cell.gain) cell = {first, last, by_position, origin[x] + centre, x, false};
    if (std::min(by_width, total) > cell.gain) cell = {first, last, std::min(by_width, total), usual, x, true};
  }
  return cell;
}

// Reorders the mixands into at most `count` cells, and returns the edges between them.
template <int D>
std::vector<Index> halve(const double* weights, const Gaussians& g, std::vector<Index>& order,
                         Index count) {
  std::vector<Index> edges{0, g.count};
  std::priority_queue<Cell> cells;
  cells.push(cell_of<D>(weights, g, order.data(), 0, g.count));
  while (static_cast<Index>(edges.size()) <= count && !cells.empty() && cells.top().gain > 0) {
    const Cell cell = cells.top();
    cells.pop();
    const double* values = cell.by_width ? g.covariances + cell.axis * (g.n + 1) : g.means + cell.axis;
    const Index stride = cell.by_width ? g.n * g.n : g.n;
    Index middle = cell.first;
    for (Index i = cell.first; i < cell.last; ++i) {  // a partition with no branch to mispredict
      const bool low = values[order[i] * stride] < cell.cut;
      std::swap(order[i], order[middle]);
      middle += low;
    }
    if (middle == cell.first || middle == cell.last) continue;
    edges.push_back(middle);
    cells.push(cell_of<D>(weights, g, order.data(), cell.first, middle));
    cells.push(cell_of<D>(weights, g, order.data(), middle, cell.last));
  }
  std::sort(edges.begin(), edges.end());
  return edges;
}

// Some mixands, each with the number of its cluster.
struct Members {
  const double* weights;
  const Gaussians& g;
  const Index* indices;
  Index clusters;
  std::vector<int> labels;

  Index count() const { return labels.size(); }
};

// Each cluster's moments. Those that have emptied are dropped.
template <int D>
Mixands merged(const Members& m) {
  const int n = dimension<D>(m.g.n);
  std::vector<Index> slots(m.clusters, -1);
  std::vector<const double*> origins;  // a member's mean, so that no digits are lost
  Mixands out{Values(m.clusters), Values(m.clusters * n), Values(m.clusters * n * n)};
  auto offset = scratch<D>(n);
  for (Index i = 0; i < m.count(); ++i) {
    const double w = m.weights[m.indices[i]], *mean = m.g.mean(m.indices[i]);
    Index& c = slots[m.labels[i]];
    if (c < 0) {
      c = origins.size();
      origins.push_back(mean);
    }
    out.weights[c] += w;
    const double* own = m.g.covariance(m.indices[i]);
    double *first = &out.means[c * n], *second = &out.covariances[c * n * n];
    for (int x = 0; x < n; ++x) {
      const double along = offset[x] = mean[x] - origins[c][x];
      first[x] += w * along;
      // Two entries at a time, of which the last may be above the diagonal, and is not used.
      int y = 0;
      for (; y <= x && y + 1 < n; y += 2) {
        const int k = x * n + y;
        const double p = second[k] + w * (own[k] + along * offset[y]);
        const double q = second[k + 1] + w * (own[k + 1] + along * offset[y + 1]);
        second[k] = p, second[k + 1] = q;
      }
      if (y == x) second[x * n + x] += w * (own[x * n + x] + along * along);
    }
  }
  const Index kept = origins.size();
  for (Index c = 0; c < kept; ++c) {
    double *mean = &out.means[c * n], *covariance = &out.covariances[c * n * n];
    for (int x = 0; x < n; ++x) {
      mean[x] /= out.weights[c];
      for (int y = 0; y <= x; ++y) {
        const double central = covariance[x * n + y] / out.weights[c] - mean[x] * mean[y];
        covariance[x * n + y] = covariance[y * n + x] = x == y ? std::max(central, 0.0) : central;
      }
    }
    for (int x = 0; x < n; ++x) mean[x] += origins[c][x];
  }
  out.weights.resize(kept);
  out.means.resize(kept * n);
  out.covariances.resize(kept * n * n);
  return out;
}

// What the cost of joining each cluster depends on.
struct Targets {
  const double* means;
  Values precisions;  // lower triangles, with the entries off the diagonal doubled
  Values log_determinants;
};

template <int D>
Targets targets_of(const Mixands& clusters, int size) {
  const int n = dimension<D>(size);
  Targets out{clusters.means.data(), {}, {}};
  out.precisions.reserve(clusters.weights.size() * lower(n, 0));
  auto factor = scratch<D * D>(n * n), precision = factor;
  for (std::size_t c = 0; c < clusters.weights.size(); ++c) {
    std::copy_n(&clusters.covariances[c * n * n], n * n, factor.data());
    cholesky<D>(factor.data(), n);
    out.log_determinants.push_back(log_determinant<D>(factor.data(), n));
    invert<D>(factor.data(), precision.data(), n);
    for (int y = 0; y < n; ++y) {
      for (int x = 0; x <= y; ++x) out.precisions.push_back((x == y ? 1 : 2) * precision[y * n + x]);
    }
  }
  return out;
}

// The work on each member, a Pack of them at a time.
template <class Pack>
class Assigner {
 public:
  explicit Assigner(Members& members) : m_(members), n_(m_.g.n), packed_(n_, m_.count()) {
    for (Index i = 0; i < m_.count(); ++i) {
      packed_.set(i, m_.g.mean(m_.indices[i]), m_.g.covariance(m_.indices[i]));
    }
  }

  // Gives a cluster each to those with the largest weight² / sqrt(determinant).
  void part_the_sharpest(Index count) {
    std::vector<std::pair<double, Index>> bluntness(m_.count());
    Elimination<0, Pack> elimination(n_);
    for (Index first = 0; first < m_.count(); first += Pack::kSize) {
      elimination.template run<false>([own = packed_.block_of(first)](int k) { return own[k]; });
      Pack height = 1.0;
      elimination.factors([&](const Pack& factor) {
        for (int i = 0; i < Pack::kSize; ++i) height[i] *= std::sqrt(factor[i]);
      });
      for (Index i = first; i < std::min(first + Pack::kSize, m_.count()); ++i) {
        const double w = m_.weights[m_.indices[i]], sharpness = w * w * height[i - first];
        bluntness[i] = {sharpness > 0 ? -sharpness : 0.0, i};
      }
    }
    std::partial_sort(bluntness.begin(), bluntness.begin() + count, bluntness.end());
    for (Index k = 0; k < count; ++k) m_.labels[bluntness[k].second] = m_.clusters++;
  }

  // To the cluster of least log det S + tr(inverse(S) (own covariance + offset offset')).
  void assign(const Targets& targets) {
    m_.clusters = targets.log_determinants.size();
    std::vector<Pack> room(2 * n_);
    Pack* const offsets = room.data();
    for (Index first = 0; first < m_.count(); first += Pack::kSize) {
      const Pack *own = packed_.block_of(first), *mean = own + lower(packed_.size(), 0);
      Pack least = std::numeric_limits<double>::infinity(), best;
      // Two clusters at a time share the loads. Of an odd number, the last is tried twice.
      for (Index c = 0; c < m_.clusters; c += 2) {
        const Index d = std::min(c + 1, m_.clusters - 1);
        const double* p = &targets.precisions[c * lower(n_, 0)];
        const double* q = &targets.precisions[d * lower(n_, 0)];
        Pack one = targets.log_determinants[c], two = targets.log_determinants[d];
        for (int y = 0, k = 0; y < n_; ++y) {
          const Pack u = mean[y] - targets.means[c * n_ + y], v = mean[y] - targets.means[d * n_ + y];
          offsets[2 * y] = u, offsets[2 * y + 1] = v;
          Pack along_u, along_v;
          for (int x = 0; x <= y; ++x, ++k) {
            const Pack entry = own[k], a = p[k], b = q[k];
            one = one + a * entry, along_u = along_u + a * offsets[2 * x];
            two = two + b * entry, along_v = along_v + b * offsets[2 * x + 1];
          }
          one = one + along_u * u, two = two + along_v * v;
        }
        best = if_less(one, least, c, best), least = if_less(one, least, one, least);
        best = if_less(two, least, d, best), least = if_less(two, least, two, least);
      }
      const Pack labels = best;
      for (Index i = first; i < std::min(first + Pack::kSize, m_.count()); ++i) {
        m_.labels[i] = labels[i - first];
      }
    }
  }

 private:
  Members& m_;
  const int n_;
  PackedGaussians<Pack> packed_;
};

// Not inlined, or each would be compiled again for each kind of vector.
__attribute__((noinline)) Mixands clusters_of(const Members& m) {
  return with_dimension(m.g.n, [&](auto fixed) { return merged<decltype(fixed)::value>(m); });
}

__attribute__((noinline)) Targets targets_of(const Mixands& clusters, int n) {
  return with_dimension(n, [&](auto fixed) { return targets_of<decltype(fixed)::value>(clusters, n); });
}

// One round of k-means, whose first gains the most, and another after any merging.
Mixands condense_group(Members members, Index size) {
  const int n = members.g.n;
  Mixands clusters;
  vectorised([&](auto pack) {
    Assigner<decltype(pack)> assigner(members);
    assigner.part_the_sharpest(std::min<Index>(kSharp * size, members.count()));
    clusters = clusters_of(members);
    while (true) {
      assigner.assign(targets_of(clusters, n));
      clusters = clusters_of(members);
      const Index count = clusters.weights.size();
      if (count <= size) return;
      const Gaussians cells{count, n, clusters.means.data(), clusters.covariances.data()};
      const std::vector<std::int64_t> together(count);
      clusters = runnalls(clusters.weights.data(), cells, together.data(), {size});
    }
  });
  return clusters;
}

template <int D>
Mixands condense(const double* weights, const Gaussians& g, Index size) {
  std::vector<Index> order(g.count);
  std::iota(order.begin(), order.end(), 0);
  const std::vector<Index> edges = halve<D>(weights, g, order, kSurplus * size + 4);
  const Index cells = edges.size() - 1, groups = std::min(cells, (size + kGroup / 2) / kGroup + (size < kGroup / 2));
  Mixands out;
  for (Index k = 0; k < groups; ++k) {
    const Index first = cells * k / groups, last = cells * (k + 1) / groups;
    const Index quota = (size - static_cast<Index>(out.weights.size())) / (groups - k);
    Members members{weights, g, &order[edges[first]], last - first, {}};
    for (Index c = first; c < last; ++c) members.labels.resize(edges[c + 1] - edges[first], c - first);
    const Mixands part = condense_group(std::move(members), quota);
    out.weights.insert(out.weights.end(), part.weights.begin(), part.weights.end());
    out.means.insert(out.means.end(), part.means.begin(), part.means.end());
    out.covariances.insert(out.covariances.end(), part.covariances.begin(), part.covariances.end());
  }
  return out;
}

}  // namespace

Mixands k_means(const double* weights, const Gaussians& g, Index size) {
  return with_dimension(
      g.n, [&](auto fixed) { return condense<decltype(fixed)::value>(weights, g, size); });
}

}  // namespace vbpomdp
