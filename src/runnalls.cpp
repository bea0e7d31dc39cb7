// Runnalls' condensation: merge the pair with the least bound on the KL divergence, and repeat.
#include <atomic>
#include <future>
#include <limits>
#include <thread>

#include "kernels.hpp"
#include "ldl.hpp"

namespace vbpomdp {
namespace {

constexpr double kPairsPerThread = 10'000;  // fewer are done before a thread has started

// Each mixand remembers only its cheapest partner, so memory is linear in their number. Those that
// are left fill the first lanes, and one is compared with a whole Pack of them at a time.
template <class Pack>
class Merger {
 public:
  Merger(Mixands& mixands, int n)
      : m_(mixands), n_(n), alive_(mixands.weights.size()), lane_(alive_.size()),
        partner_(alive_.size()), cost_(alive_.size(), kNever), own_(alive_.size()),
        packed_(n, alive_.size()), weights_(alive_.size() / Pack::kSize + 1, 1.0),
        merged_(packed_.width()), elimination_(n), logs_(alive_.size() + Pack::kSize) {}

  void reduce(Index size) {
    for (Index i = 0; i < count(); ++i) {
      place(i, i);
      compare(i, i + 1, true);
    }
    while (count() > size) {
      Index i = *std::min_element(alive_.begin(), alive_.end(), [&](Index a, Index b) {
        return cost_[a] < cost_[b] || (cost_[a] == cost_[b] && a < b);
      });
      const bool merges = partner_[i] != kStale;
      if (merges) i = merge(std::min(i, partner_[i]), std::max(i, partner_[i]));
      cost_[i] = kNever;
      compare(i, count(), merges);
    }
    compact();
  }

 private:
  static constexpr double kNever = std::numeric_limits<double>::infinity();
  // The partner is gone. The old cost is still a lower bound, so the search for a new one can
  // wait until that bound is the least of all.
  static constexpr Index kStale = -1;

  Index count() const { return alive_.size(); }
  double* mean(Index k) { return &m_.means[k * n_]; }
  double* covariance(Index k) { return &m_.covariances[k * n_ * n_]; }

  void place(Index k, Index lane) {
    alive_[lane] = k;
    lane_[k] = lane;
    packed_.set(lane, mean(k), covariance(k));
    weights_[lane / Pack::kSize][lane % Pack::kSize] = m_.weights[k];
  }

  // Offers i each mixand of the first `lanes`, which include its own. If i is `fresh`, it is
  // offered to them too.
  void compare(Index i, Index lanes, bool fresh) {
    for (Index first = 0; first < lanes; first += Pack::kSize) merge_with_block(i, first);
    own_[i] = m_.weights[i] * logs_[lane_[i]];
    for (Index lane = 0; lane < lanes; ++lane) {
      const Index j = alive_[lane];
      if (j == i) continue;
      double value = (m_.weights[i] + m_.weights[j]) * logs_[lane] - (own_[i] + own_[j]);
      if (!(value < kNever)) value = std::numeric_limits<double>::max();
      offer(i, j, value);
      if (fresh) offer(j, i, value);
    }
  }

  // Writes to logs_ the log-determinant that i would have, if merged with each of one block.
  void merge_with_block(Index i, Index first) {
    const Pack *other = packed_.block_of(first), own_weight = m_.weights[i];
    const Pack a = own_weight / (own_weight + weights_[first / Pack::kSize]), b = Pack(1.0) - a;
    const int last_row = lower(packed_.size(), 0);
    Pack* offsets = &merged_[last_row];
    for (int y = 0, k = 0; y < n_; ++y) {
      offsets[y] = other[last_row + y] - mean(i)[y];
      const Pack spread = a * b * offsets[y];
      for (int x = 0; x <= y; ++x, ++k) {
        merged_[k] = a * covariance(i)[y * n_ + x] + b * other[k] + spread * offsets[x];
      }
    }
    if (packed_.size() > n_) merged_[lower(n_, n_)] = 1.0;
    elimination_.template run<false>([entries = merged_.data()](int k) { return entries[k]; });
    elimination_.log_determinants(&logs_[first]);
  }

  void offer(Index i, Index j, double value) {
    if (value < cost_[i]) {
      cost_[i] = value;
      partner_[i] = j;
    }
  }

  // Returns i, which becomes the two together.
  Index merge(Index i, Index j) {
    const double b = m_.weights[j] / (m_.weights[i] + m_.weights[j]), a = 1.0 - b;
    double *p = mean(i), *s = covariance(i);
    const double *q = mean(j), *t = covariance(j);
    for (int x = 0, k = 0; x < n_; ++x) {
      for (int y = 0; y < n_; ++y, ++k) {
        s[k] = a * s[k] + b * t[k] + a * b * ((p[x] - q[x]) * (p[y] - q[y]));
      }
    }
    for (int x = 0; x < n_; ++x) p[x] += b * (q[x] - p[x]);
    m_.weights[i] += m_.weights[j];
    place(i, lane_[i]);
    place(alive_.back(), lane_[j]);
    alive_.pop_back();
    for (const Index k : alive_) {
      if (partner_[k] == i || partner_[k] == j) partner_[k] = kStale;
    }
    return i;
  }

  void compact() {
    std::sort(alive_.begin(), alive_.end());
    Index slot = 0;
    for (const Index k : alive_) {
      if (k != slot) {
        m_.weights[slot] = m_.weights[k];
        std::copy_n(mean(k), n_, mean(slot));
        std::copy_n(covariance(k), n_ * n_, covariance(slot));
      }
      ++slot;
    }
    m_.weights.resize(slot);
    m_.means.resize(slot * n_);
    m_.covariances.resize(slot * n_ * n_);
  }

  Mixands& m_;
  const int n_;
  std::vector<Index> alive_;  // the mixand in each lane
  std::vector<Index> lane_, partner_;
  Values cost_, own_;
  PackedGaussians<Pack> packed_;
  std::vector<Pack> weights_, merged_;
  Elimination<0, Pack> elimination_;
  Values logs_;
};

void append(Values& to, const double* from, std::size_t count) {
  to.insert(to.end(), from, from + count);
}

}  // namespace

Mixands runnalls(const double* weights, const Gaussians& g, const std::int64_t* groups,
                 const std::vector<Index>& quotas) {
  std::vector<Mixands> parts(quotas.size());
  double pairs = 0.0;
  for (Index k = 0; k < g.count; ++k) {
    Mixands& part = parts[groups[k]];
    pairs += part.weights.size();
    part.weights.push_back(weights[k]);
    append(part.means, g.mean(k), g.n);
    append(part.covariances, g.covariance(k), g.n * g.n);
  }

  std::atomic<std::size_t> next{0};
  const auto work = [&] {
    for (std::size_t p; (p = next++) < parts.size();) {
      if (static_cast<Index>(parts[p].weights.size()) <= quotas[p]) continue;
      vectorised([&](auto pack) { Merger<decltype(pack)>(parts[p], g.n).reduce(quotas[p]); });
    }
  };
  static const double cores = std::thread::hardware_concurrency();
  const double threads = std::min({cores, pairs / kPairsPerThread, double(parts.size())});
  std::vector<std::future<void>> helpers;
  for (int t = 2; t <= threads; ++t) helpers.push_back(std::async(std::launch::async, work));
  work();
  for (auto& helper : helpers) helper.get();

  Mixands out;
  for (const Mixands& part : parts) {
    append(out.weights, part.weights.data(), part.weights.size());
    append(out.means, part.means.data(), part.means.size());
    append(out.covariances, part.covariances.data(), part.covariances.size());
  }
  return out;
}

}  // namespace vbpomdp
