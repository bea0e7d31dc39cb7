// Condensation by k-means on the KL divergence, which has Runnalls' objective and linear cost.
//
// The mixands are halved again and again, into more cells than are wanted. Neighbouring cells form
// small groups. Within each, k-means settles the cells, Runnalls' rule merges the surplus, and
// k-means settles what is left. The sharpest mixands start alone: k-means would never part them
// from a broad cluster, and they hold most of a mixture's squared norm.
#include <limits>
#include <numeric>
#include <queue>

#include "eigen.hpp"
#include "kernels.hpp"
#include "simd.hpp"

namespace vbpomdp {
namespace {

constexpr double kSurplus = 1.1;  // cells for each mixand of the result
constexpr double kSharp = 0.3;    // the same, of mixands that start alone
constexpr Index kGroup = 20;      // mixands of the result in a group
constexpr double kLargest = std::numeric_limits<double>::max();
constexpr int kRoundsBefore = 1, kRoundsAfter = 1;  // of k-means, whose first gains the most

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
template <int D>
class Group {
 public:
  Group(const double* weights, const Gaussians& g, const Index* members, const Index* edges,
        Index cells)
      : weights_(weights), g_(g), members_(members + edges[0]), count_(edges[cells] - edges[0]),
        clusters_(cells), labels_(count_), lanes_((count_ + kLanes - 1) / kLanes * kLanes * width()) {
    for (Index c = 0; c < cells; ++c) {
      std::fill(&labels_[0] + edges[c] - edges[0], &labels_[0] + edges[c + 1] - edges[0], c);
    }
    for (Index i = 0; i < count_; ++i) {
      double* lane = &lanes_[i / kLanes * kLanes * width() + i % kLanes];
      for (int x = 0; x < n(); ++x, lane += kLanes) {
        *lane = g.mean(members_[i])[x];
        for (int y = 0; y <= x; ++y) *(lane += kLanes) = g.covariance(members_[i])[x * n() + y];
      }
    }
  }

  Mixands condense(Index size) {
    part_the_sharpest(std::min<Index>(kSharp * size, count_));
    Mixands clusters = merged();
    for (int round = 0; round < kRoundsBefore; ++round) clusters = settled(clusters);
    if (clusters_ <= size) return clusters;
    const Gaussians cells{clusters_, n(), clusters.means.data(), clusters.covariances.data()};
    const std::vector<std::int64_t> together(clusters_);
    clusters = runnalls(clusters.weights.data(), cells, together.data(), {size});
    for (int round = 0; round < kRoundsAfter; ++round) clusters = settled(clusters);
    return clusters;
  }

 private:
  int n() const { return dimension<D>(g_.n); }
  int width() const { return n() * (n() + 3) / 2; }

  void part_the_sharpest(Index count) {
    std::vector<std::pair<double, Index>> bluntness(count_);
    auto factor = scratch<D * D>(n() * n());
    for (Index i = 0; i < count_; ++i) {
      std::copy_n(g_.covariance(members_[i]), n() * n(), factor.data());
      cholesky<D>(factor.data(), n());
      double width = 1.0 / weights_[members_[i]] / weights_[members_[i]];
      for (int x = 0; x < n(); ++x) width *= factor[x * n() + x];
      bluntness[i] = {width < kLargest ? width : kLargest, i};
    }
    std::partial_sort(bluntness.begin(), bluntness.begin() + count, bluntness.end());
    for (Index k = 0; k < count; ++k) labels_[bluntness[k].second] = clusters_++;
  }

  Mixands settled(const Mixands& clusters) {
    clusters_ = clusters.weights.size();
    Values precisions(clusters_ * n() * n()), constants(clusters_);
    auto factor = scratch<D * D>(n() * n());
    for (Index c = 0; c < clusters_; ++c) {
      std::copy_n(&clusters.covariances[c * n() * n()], n() * n(), factor.data());
      cholesky<D>(factor.data(), n());
      constants[c] = log_determinant<D>(factor.data(), n());
      invert<D>(factor.data(), &precisions[c * n() * n()], n());
    }
    vectorised([&] { assign(clusters.means.data(), precisions.data(), constants.data()); });
    return merged();
  }

  // To the cluster of least log det S + tr(inverse(S) (own covariance + offset offset')).
  void assign(const double* means, const double* precisions, const double* constants) {
    auto offsets = scratch<D * kLanes>(n() * kLanes);
    for (Index first = 0; first < count_; first += kLanes) {
      double least[kLanes], best[kLanes] = {}, cost[kLanes];
      std::fill_n(least, kLanes, std::numeric_limits<double>::infinity());
      for (Index c = 0; c < clusters_; ++c) {
        const double* lane = &lanes_[first * width()];
        std::fill_n(cost, kLanes, constants[c]);
        for (int x = 0; x < n(); ++x, lane += kLanes) {
          const double mean = means[c * n() + x];
          for (int i = 0; i < kLanes; ++i) offsets[x * kLanes + i] = lane[i] - mean;
          for (int y = 0; y <= x; ++y) {
            const double entry = (x == y ? 1 : 2) * precisions[(c * n() + x) * n() + y];
            const double *a = &offsets[x * kLanes], *b = &offsets[y * kLanes];
            lane += kLanes;
            for (int i = 0; i < kLanes; ++i) cost[i] += entry * (lane[i] + a[i] * b[i]);
          }
        }
        const double label = c;
        for (int i = 0; i < kLanes; ++i) {
          best[i] = cost[i] < least[i] ? label : best[i];
          least[i] = cost[i] < least[i] ? cost[i] : least[i];
        }
      }
      std::copy_n(best, std::min<Index>(kLanes, count_ - first), &labels_[first]);
    }
  }

  // Each cluster's moments. Those that have emptied are dropped.
  Mixands merged() {
    const int n = this->n();
    std::vector<Index> slots(clusters_, -1);
    std::vector<const double*> origins;  // a member's mean, so that no digits are lost
    Mixands out{Values(clusters_), Values(clusters_ * n), Values(clusters_ * n * n)};
    auto offset = scratch<D>(n);
    for (Index i = 0; i < count_; ++i) {
      const double w = weights_[members_[i]], *mean = g_.mean(members_[i]);
      const double* own = g_.covariance(members_[i]);
      Index& c = slots[labels_[i]];
      if (c < 0) {
        c = origins.size();
        origins.push_back(mean);
      }
      out.weights[c] += w;
      for (int x = 0; x < n; ++x) {
        offset[x] = mean[x] - origins[c][x];
        out.means[c * n + x] += w * offset[x];
        for (int y = 0; y <= x; ++y) {
          out.covariances[(c * n + x) * n + y] += w * (own[x * n + y] + offset[x] * offset[y]);
        }
      }
    }
    clusters_ = origins.size();
    for (Index c = 0; c < clusters_; ++c) {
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
    out.weights.resize(clusters_);
    out.means.resize(clusters_ * n);
    out.covariances.resize(clusters_ * n * n);
    return out;
  }

  const double* weights_;
  const Gaussians& g_;
  const Index* members_;
  const Index count_;
  Index clusters_;
  std::vector<int> labels_;
  Values lanes_;  // for kLanes mixands at a time: each mean's entry, then its row of covariance
};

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
    const Mixands part = Group<D>(weights, g, order.data(), &edges[first], last - first).condense(quota);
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
