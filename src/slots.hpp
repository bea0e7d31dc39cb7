// The few α-functions that one decision is made with. A stored one is an average over each tile,
// and may promise a sight that the belief's own points do not give. A seeker would then hover
// before it for ever. So the part of a plan that lies within the horizon is worked out anew.
#pragma once

#include "moves.hpp"

namespace vbpomdp {

// They are worked on in blocks, each of which fits in vector registers and holds about six plans.
constexpr int kBlock = 64, kSlots = 2 * kBlock;

struct alignas(64) Lanes {
  float of[kSlots];
};

// The hottest loop is written in vectors, since GCC joins two of its passes into a scalar one.
typedef float Eight __attribute__((vector_size(32), aligned(4), may_alias));
inline const Eight* eights(const float* values) { return reinterpret_cast<const Eight*>(values); }

class Slots {
 public:
  Slots(const Site& site, const Seeker& seeker, const Masses& masses, const Tails& tails,
        const std::vector<std::int32_t>& entries, Sights& sights, Moves& moves, int blocks)
      : s_(seeker), masses_(masses), tails_(tails), entries_(entries),
        sights_(sights), moves_(moves), most_(std::clamp(blocks * kBlock, kBlock, kSlots)),
        start_(site.roads.count),
        size_(masses.prizes.count - tails.errands), columns_(masses.prizes.count * most_),
        approached_(start_ + 1, kUnknown) {}

  // Takes the plans that are best for a seeker with that yaw. False, if none can be reached.
  __attribute__((noinline)) bool choose(double yaw, double horizon) {
    const std::vector<float> untils = seconds_until(yaw);
    std::vector<std::pair<float, int>> order;
    for (Index a = 0; a < tails_.count; ++a) {
      const float worth = tails_.values[a] * std::exp(float(-untils[a] / s_.patience));
      if (worth > 0) order.push_back({worth, -a});
    }
    std::make_heap(order.begin(), order.end());
    std::vector<char> tried(tails_.count);
    for (int plans = 0; !order.empty() && int(stages_.size()) < most_ && plans < most_;
         order.pop_back()) {
      std::pop_heap(order.begin(), order.end());
      const int best = -order.back().second;
      if (tried[best]) continue;
      int last = best;
      while (untils[best] + seconds(last) - seconds(best) < horizon && goes_on(last)) ++last;
      const int first = untils[best] < horizon && best > 0 && goes_on(best - 1) ? best - 1 : best;
      std::fill(tried.begin() + best, tried.begin() + last + 1, true);
      add_plan(first, last), ++plans;
    }
    return !stages_.empty();
  }

  const Lanes& products() const { return products_; }  // with the whole belief

  // Takes the masses that some `changes` have `taken` from their `prize` out of inner products.
  template <class Changes>
  void lessen(Lanes& sums, const Changes& changes) const {
    for (int first = 0; first < most_; first += kBlock) {
      Eight own[kBlock / 8];
      Eight* block = reinterpret_cast<Eight*>(sums.of + first);
      for (int m = 0; m < kBlock / 8; ++m) own[m] = block[m];
      for (const auto& change : changes) {
        const Eight* column = eights(&columns_[change.prize * most_ + first]);
        for (int m = 0; m < kBlock / 8; ++m) own[m] -= change.taken * column[m];
      }
      for (int m = 0; m < kBlock / 8; ++m) block[m] = own[m];
    }
  }

  // The best of those inner products, from where the move ends. It overwrites them.
  float best(Lanes& sums, const Move& move) {
    if (approached_[move.node] == kUnknown) find_approach(move.node);
    const Approach& approach = approaches_[approached_[move.node]];
    const float yaw = turn_between(0.0, move.yaw), tau = kTau, free = kGathering / 2;
    const float loss = s_.sideways ? 0.0 : 1 / (s_.turn_rate * s_.patience);  // for each radian
    for (int m = 0; m < most_; ++m) {
      const float apart = std::abs(approach.heading.of[m] - yaw);
      const float turning = std::max(std::min(apart, tau - apart) - free, 0.0f);
      sums.of[m] *= approach.discount.of[m] * std::max(1 - loss * turning, 0.1f);
    }
    for (int half = most_ / 2; half >= 16; half /= 2) {
      for (int m = 0; m < half; ++m) sums.of[m] = std::max(sums.of[m], sums.of[m + half]);
    }
    return *std::max_element(sums.of, sums.of + 16);
  }

 private:
  static constexpr int kUnknown = -1;
  static constexpr double kAlike = 0.3;  // steps of value, within which two of one pose are one

  // From one node to where each slot's plan begins.
  struct Approach {
    Lanes discount, heading;
  };

  double seconds(int tail) const { return tails_.stages[tails_.stage[tail]].seconds; }
  bool goes_on(int tail) const { return tail + 1 < tails_.count && tails_.follows[tail + 1]; }

  // To where each α-function begins.
  std::vector<float> seconds_until(double yaw) {
    std::vector<float> seconds(start_, INFINITY), yaws(start_), untils(tails_.count);
    for (const int entry : entries_) {
      const auto [metres, bearing] = moves_.line(start_, entry);
      const double heading = moves_.is_there(metres) ? yaw : bearing;
      const double entering = metres / s_.speed + moves_.delay(yaw, heading);
      const Way* ways = moves_.ways_to(entry);  // a way is as long in either direction
      for (int goal = 0; goal < start_; ++goal) {
        double through = entering + ways[goal].seconds;
        if (through >= seconds[goal]) continue;
        if (goal != entry) through += moves_.delay(heading, moves_.arrival(ways[goal]) + kTau / 2);
        if (through >= seconds[goal]) continue;
        seconds[goal] = through;
        yaws[goal] = goal == entry ? heading : moves_.departure(goal, ways[goal]) + kTau / 2;
      }
    }
    for (Index a = 0; a < tails_.count; ++a) {
      const Stage& stage = tails_.stages[tails_.stage[a]];
      untils[a] = seconds[stage.node] + moves_.delay(yaws[stage.node], stage.yaw);
    }
    return untils;
  }

  // A slot for each stage from one α-function of a plan to a later one, whose values are stored.
  void add_plan(int first, int last) {
    const Stage* stages = tails_.stages + tails_.stage[first];
    std::vector<float> own(masses_.mass, masses_.mass + size_ + tails_.errands);
    std::vector<Move> made;
    for (int i = 0; i < tails_.stage[last] - tails_.stage[first]; ++i) {
      made.push_back(moves_.between(stages[i], stages[i + 1], own.data()));
      if (s_.sideways) {  // which looks where most is left
        sights_.each(made[i].after, [&](const Sighting& one) { own[one.prize] *= 0.1f; });
      }
    }
    const float* stored = tails_.table + last * tails_.places;
    for (Index i = 0; i < size_; ++i) own[i] = stored[tails_.place[i]];
    double value = tails_.values[last];
    for (int i = made.size();; --i) {
      add(stages[i], own, value);
      if (i == 0) return;
      for (const Look& look : {made[i - 1].after, made[i - 1].before}) {
        sights_.each(look, [&](const Sighting& one) {
          if (one.prize >= size_) return;
          float& alpha = own[one.prize];
          const float rise = look.strength * (one.worth - masses_.chance[one.prize] * alpha);
          alpha += rise, value += rise * masses_.mass[one.prize];
        });
      }
      const float discount = std::exp(-made[i - 1].seconds / s_.patience);
      for (float& each : own) each *= discount;
      value *= discount;
    }
  }

  void add(const Stage& stage, const std::vector<float>& alpha, double value) {
    const int m = stages_.size();
    if (m == most_) return;
    for (int k = 0; k < m; ++k) {
      if (stages_[k].node == stage.node &&
          std::abs(products_.of[k] - value) < kAlike * s_.step / s_.patience * value &&
          (s_.sideways || std::abs(turn_between(stages_[k].yaw, stage.yaw)) < kTau / 8)) {
        return;
      }
    }
    stages_.push_back(stage);
    products_.of[m] = value;
    for (Index i = 0; i < size_; ++i) columns_[i * most_ + m] = alpha[i];
  }

  __attribute__((noinline)) void find_approach(int node) {
    approached_[node] = approaches_.size();
    Approach& approach = approaches_.emplace_back();
    std::vector<Moves::Line> lines;
    if (node == start_) {
      for (const int entry : entries_) lines.push_back(moves_.line(start_, entry));
    }
    for (std::size_t m = 0; m < stages_.size(); ++m) {
      const Way* ways = moves_.ways_to(stages_[m].node);
      int from = node;
      Moves::Line in{0.0, 0.0};
      for (std::size_t k = 0; k < lines.size(); ++k) {
        const double through = lines[k].metres / s_.speed + ways[entries_[k]].seconds;
        if (!k || through < in.metres / s_.speed + ways[from].seconds) {
          from = entries_[k], in = lines[k];
        }
      }
      double seconds = in.metres / s_.speed + ways[from].seconds, heading = stages_[m].yaw;
      if (from != stages_[m].node && std::isfinite(seconds)) {
        seconds += moves_.delay(moves_.arrival(ways[from]), heading);
        heading = moves_.departure(from, ways[from]);
      }
      if (!moves_.is_there(in.metres)) {
        seconds += moves_.delay(in.heading, heading), heading = in.heading;
      }
      approach.discount.of[m] = std::exp(float(-seconds / s_.patience));
      approach.heading.of[m] = turn_between(0.0, heading);
    }
  }

  const Seeker& s_;
  const Masses& masses_;
  const Tails& tails_;
  const std::vector<std::int32_t>& entries_;
  Sights& sights_;
  Moves& moves_;
  const int most_;
  const int start_;   // the node past the last
  const Index size_;  // the prizes that plans win
  std::vector<Stage> stages_;
  std::vector<float> columns_;  // for each prize, the slots' values
  Lanes products_{};
  std::vector<Approach> approaches_;
  std::vector<int> approached_;
};

}  // namespace vbpomdp
