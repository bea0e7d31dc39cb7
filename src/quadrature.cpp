// The true moments of a Gaussian times a softmax class, by the trapezoid rule.
//
// The integrand is analytic, so the rule converges exponentially once its step resolves the
// steepest edge. It is also log-concave, so a walk outward from the mode that stops where the
// integrand has died away covers all of it, however far into the Gaussian's tail it lies.
#include <limits>
#include <optional>

#include "tilt.hpp"

namespace vbpomdp {
namespace {

constexpr double kNegligible = 2e-5;  // of the integrand at its mode
constexpr double kLogitStep = 2.5;    // the most that two logits move apart between nodes
constexpr double kGaussianStep = 0.8;  // the most standard deviations between nodes
constexpr Index kMostNodes = 2'000'000;  // which bounds the time for a very steep softmax

// log p(chosen | z) - z'z / 2. Leaves the class probabilities in p.
double log_integrand(const Logits& logits, int chosen, const Values& z, Values& p) {
  for (int c = 0; c < logits.classes; ++c) {
    p[c] = logits.offsets[c] + dot<0>(logits.slope(c), z.data(), logits.rank);
  }
  const double top = *std::max_element(p.begin(), p.end()), own = p[chosen];
  double total = 0.0;
  for (double& value : p) total += value = std::exp(value - top);
  for (double& value : p) value /= total;
  return own - top - std::log(total) - 0.5 * dot<0>(z.data(), z.data(), logits.rank);
}

// Newton's method, halving each step until it climbs.
Values find_mode(const Logits& logits, int chosen) {
  const int r = logits.rank;
  Values z(r), trial(r), step(r), average(r), hessian(r * r), p(logits.classes);
  double height = log_integrand(logits, chosen, z, p);
  for (int round = 0; round < 200; ++round) {
    for (int i = 0; i < r; ++i) {
      average[i] = 0.0;
      for (int c = 0; c < logits.classes; ++c) average[i] += p[c] * logits.slope(c)[i];
      step[i] = logits.slope(chosen)[i] - average[i] - z[i];
      for (int k = 0; k <= i; ++k) {
        hessian[i * r + k] = i == k;
        for (int c = 0; c < logits.classes; ++c) {
          const double* a = logits.slope(c);
          hessian[i * r + k] += p[c] * (a[i] - average[i]) * (a[k] - average[k]);
        }
      }
    }
    if (dot<0>(step.data(), step.data(), r) < 1e-2) break;  // within 0.005 of the top
    cholesky<0>(hessian.data(), r);
    solve<0>(hessian.data(), step.data(), r);
    double reached = height;
    for (double length = 1.0; !(reached > height) && length > 1e-15; length *= 0.5) {
      for (int i = 0; i < r; ++i) trial[i] = z[i] + length * step[i];
      reached = log_integrand(logits, chosen, trial, p);
    }
    if (!(reached > height)) break;
    z = trial;
    height = reached;
  }
  return z;
}

// One pass of the rule. The node u, a vector of integers, stands at z = mode + steps * u.
class Walk {
 public:
  Walk(const Logits& logits, int chosen, const Values& mode, const Values& steps)
      : r_(logits.rank), classes_(logits.classes), mode_(mode), steps_(steps),
        base_(classes_), rise_(classes_ * r_), terms_(classes_), ratios_(2 * classes_),
        first_(r_), second_(r_ * r_), u_(r_), starts_(r_ * r_) {
    log_peak_ = log_integrand(logits, chosen, mode, terms_);
    const double log_class = log_peak_ + 0.5 * dot<0>(mode.data(), mode.data(), r_);
    double fastest = 1.0;
    for (int c = 0; c < classes_; ++c) {
      base_[c] = logits.offsets[c] - logits.offsets[chosen] + log_class;
      for (int i = 0; i < r_; ++i) {
        const double slope = logits.slope(c)[i] - logits.slope(chosen)[i];
        base_[c] += slope * mode[i];
        // The linear part of the Gaussian's exponent rides along with every class.
        rise_[c * r_ + i] = (slope + mode[i]) * steps[i];
      }
      const double rise = std::clamp(rise_[c * r_], -700.0, 700.0);
      ratios_[c] = std::exp(rise);
      ratios_[classes_ + c] = 1.0 / ratios_[c];
      fastest = std::max(fastest, std::abs(rise));
    }
    refresh_ = std::max(1, static_cast<int>(300.0 / fastest));
  }

  // Nothing, if the steps are too fine for the budget of nodes.
  std::optional<Tilted> run() {
    slab(r_ - 1);
    if (nodes_ > kMostNodes) return std::nullopt;
    Tilted out{log_peak_ + std::log(mass_) - 0.5 * r_ * kLogTwoPi, Values(r_), Values(r_ * r_)};
    for (int i = 0; i < r_; ++i) {
      out.log_evidence += std::log(steps_[i]);
      out.mean[i] = mode_[i] + steps_[i] * first_[i] / mass_;
      for (int k = 0; k <= i; ++k) {
        const double central = (second_[i * r_ + k] - first_[i] * first_[k] / mass_) / mass_;
        out.covariance[i * r_ + k] = out.covariance[k * r_ + i] = central * steps_[i] * steps_[k];
      }
    }
    return out;
  }

 private:
  // Sums over axes 0 to `axis`, outward from u_. Returns the highest value met, and leaves u_
  // near it, where the next slab should start.
  double slab(int axis) {
    if (axis == 0) return row();
    double* start = &starts_[axis * r_];
    const double centre = slab(axis - 1);
    std::copy_n(u_.data(), axis + 1, start);
    double highest = centre, best = u_[axis];
    for (const int direction : {1, -1}) {
      for (double previous = centre; nodes_ <= kMostNodes;) {
        u_[axis] += direction;
        const double value = slab(axis - 1);
        if (value > highest) {
          highest = value;
          best = u_[axis];
        }
        if (!(value > kNegligible || value > previous)) break;
        previous = value;
      }
      std::copy_n(start, axis + 1, u_.data());
    }
    u_[axis] = best;
    return highest;
  }

  // Along a row each exponential is a geometric series, so a node costs no call of exp().
  double row() {
    const double h2 = steps_[0] * steps_[0], bend = std::exp(-h2), start = u_[0];
    double across = 0.0, m0 = 0.0, m1 = 0.0, m2 = 0.0, highest = 0.0, best = start, centre = 0.0;
    for (int i = 1; i < r_; ++i) across += u_[i] * u_[i] * steps_[i] * steps_[i];
    for (const int direction : {1, -1}) {
      const double* ratios = &ratios_[direction > 0 ? 0 : classes_];
      double u = direction > 0 ? start : start - 1.0, previous = centre;
      double gaussian = std::exp(-0.5 * (across + u * u * h2));
      double fall = std::exp(-h2 * (direction * u + 0.5));
      for (int left = 0; ++nodes_ <= kMostNodes; u += direction, --left) {
        if (left == 0) {  // before a series can leave the range of a double
          left = refresh_;
          u_[0] = u;
          for (int c = 0; c < classes_; ++c) {
            terms_[c] = std::exp(base_[c] + dot<0>(&rise_[c * r_], u_.data(), r_));
          }
        }
        double total = 0.0;
        for (int c = 0; c < classes_; ++c) {
          total += terms_[c];
          terms_[c] *= ratios[c];
        }
        const double value = gaussian / total;
        gaussian *= fall;
        fall *= bend;
        m0 += value;
        m1 += value * u;
        m2 += value * u * u;
        if (u == start) centre = value;
        if (value > highest) {
          highest = value;
          best = u;
        }
        if (!(value > kNegligible || value > previous)) break;
        previous = value;
      }
    }
    mass_ += m0;
    first_[0] += m1;
    second_[0] += m2;
    for (int i = 1; i < r_; ++i) {
      first_[i] += m0 * u_[i];
      second_[i * r_] += m1 * u_[i];
      for (int k = 1; k <= i; ++k) second_[i * r_ + k] += m0 * u_[i] * u_[k];
    }
    u_[0] = best;
    return highest;
  }

  const int r_, classes_;
  const Values &mode_, &steps_;
  Values base_, rise_, terms_, ratios_, first_, second_, u_, starts_;
  double log_peak_ = 0.0, mass_ = 0.0;
  Index nodes_ = 0;
  int refresh_ = 1;
};

}  // namespace

Tilted tilt_by_quadrature(const Logits& logits, int chosen) {
  const Values mode = find_mode(logits, chosen);
  Values steps(logits.rank);
  for (int i = 0; i < logits.rank; ++i) {
    double low = std::numeric_limits<double>::infinity(), high = -low;
    for (int c = 0; c < logits.classes; ++c) {
      low = std::min(low, logits.slope(c)[i]);
      high = std::max(high, logits.slope(c)[i]);
    }
    steps[i] = std::max(1e-12, 1.0 / std::hypot(1.0 / kGaussianStep, (high - low) / kLogitStep));
  }
  for (;;) {
    if (auto tilted = Walk(logits, chosen, mode, steps).run()) return *tilted;
    for (double& step : steps) step = std::min(1.6 * step, std::max(kGaussianStep, 1.1 * step));
  }
}

}  // namespace vbpomdp
