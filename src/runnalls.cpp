// Runnalls' condensation: merge the pair with the least bound on the KL divergence, and repeat.
#include <atomic>
#include <future>
#include <limits>
#include <numeric>
#include <thread>

#include "kernels.hpp"

namespace vbpomdp {
namespace {

constexpr double kPairsPerThread = 10'000;  // fewer are done before a thread has started

// Each mixand remembers only its cheapest partner, so memory is linear in their number.
template <int D>
class Merger {
 public:
  Merger(Mixands& mixands, int n)
      : m_(mixands), n_(n), alive_(mixands.weights.size()), partner_(alive_.size()),
        cost_(alive_.size(), kNever), own_(alive_.size()), work_(scratch<D * D>(n * n)) {}

  void reduce(Index size) {
    std::iota(alive_.begin(), alive_.end(), 0);
    for (const Index i : alive_) own_[i] = m_.weights[i] * merged_log_determinant(i, i);
    for (const Index i : alive_) {
      for (Index j = 0; j < i; ++j) offer_both(i, j);
    }
    while (static_cast<Index>(alive_.size()) > size) {
      const Index i = *std::min_element(alive_.begin(), alive_.end(),
                                        [&](Index a, Index b) { return cost_[a] < cost_[b]; });
      const Index j = partner_[i];
      if (j != kStale) {
        merge(std::min(i, j), std::max(i, j));
        continue;
      }
      cost_[i] = kNever;
      for (const Index k : alive_) {
        if (k != i) offer(i, k, cost(i, k));
      }
    }
    compact();
  }

 private:
  static constexpr double kNever = std::numeric_limits<double>::infinity();
  // The partner is gone. The old cost is still a lower bound, so the search for a new one can
  // wait until that bound is the least of all.
  static constexpr Index kStale = -1;

  int n() const { return dimension<D>(n_); }
  double* mean(Index k) { return &m_.means[k * n()]; }
  double* covariance(Index k) { return &m_.covariances[k * n() * n()]; }

  void merged_covariance(Index i, Index j, double* out) {
    const double a = m_.weights[i] / (m_.weights[i] + m_.weights[j]), b = 1.0 - a;
    const double *p = mean(i), *q = mean(j), *s = covariance(i), *t = covariance(j);
    for (int x = 0; x < n(); ++x) {
      for (int y = 0; y < n(); ++y) {
        const int k = x * n() + y;
        out[k] = a * s[k] + b * t[k] + a * b * ((p[x] - q[x]) * (p[y] - q[y]));
      }
    }
  }

  double merged_log_determinant(Index i, Index j) {
    merged_covariance(i, j, work_.data());
    cholesky<D>(work_.data(), n());
    return log_determinant<D>(work_.data(), n());
  }

  double cost(Index i, Index j) {
    const double value =
        (m_.weights[i] + m_.weights[j]) * merged_log_determinant(i, j) - own_[i] - own_[j];
    return value < kNever ? value : std::numeric_limits<double>::max();
  }

  void offer(Index i, Index j, double value) {
    if (value < cost_[i]) {
      cost_[i] = value;
      partner_[i] = j;
    }
  }

  void offer_both(Index i, Index j) {
    const double value = cost(i, j);
    offer(i, j, value);
    offer(j, i, value);
  }

  void merge(Index i, Index j) {
    const double share = m_.weights[j] / (m_.weights[i] + m_.weights[j]);
    merged_covariance(i, j, covariance(i));
    for (int x = 0; x < n(); ++x) mean(i)[x] += share * (mean(j)[x] - mean(i)[x]);
    m_.weights[i] += m_.weights[j];
    own_[i] = m_.weights[i] * merged_log_determinant(i, i);
    alive_.erase(std::find(alive_.begin(), alive_.end(), j));
    cost_[i] = kNever;
    for (const Index k : alive_) {
      if (k == i) continue;
      if (partner_[k] == i || partner_[k] == j) partner_[k] = kStale;
      offer_both(i, k);
    }
  }

  void compact() {
    Index slot = 0;
    for (const Index k : alive_) {
      if (k != slot) {
        m_.weights[slot] = m_.weights[k];
        std::copy_n(mean(k), n(), mean(slot));
        std::copy_n(covariance(k), n() * n(), covariance(slot));
      }
      ++slot;
    }
    m_.weights.resize(slot);
    m_.means.resize(slot * n());
    m_.covariances.resize(slot * n() * n());
  }

  Mixands& m_;
  const int n_;
  std::vector<Index> alive_, partner_;
  Values cost_, own_;
  decltype(scratch<D * D>(0)) work_;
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
      with_dimension(g.n, [&](auto fixed) {
        Merger<decltype(fixed)::value>(parts[p], g.n).reduce(quotas[p]);
      });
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
