// Simulated annealing of a list of waypoints, which the quickest ways join. Then one pass backward
// over the plan gives the α-function of each of its ends.
#include <numeric>
#include <random>

#include "moves.hpp"

namespace vbpomdp {
namespace {

constexpr float kAhead = 100.0f;  // in place of a yaw: the seeker does not turn to look there

// Work is counted in prizes met, so that its time hardly depends on the view or the floor.
constexpr int kWorkOfALook = 20, kWorkOfAGlance = 150, kWorkOfATrial = 500;

struct Waypoint {
  int node;
  float yaw;
};
using Waypoints = std::vector<Waypoint>;

struct Progress {
  int node;
  double yaw, seconds, reward, mass;
};

class Annealer {
 public:
  Annealer(const Site& site, const Seeker& seeker, const Masses& masses, Stage start,
           const Annealing& settings)
      : site_(site), s_(seeker), settings_(settings), prizes_(masses.prizes), size_(prizes_.count),
        chances_(masses.chance, masses.chance + size_),
        sights_(site.nodes, site.roads.count, {}, site.sight, prizes_, seeker, nullptr),
        moves_(site, seeker, sights_), random_(settings.seed),
        turns_(!seeker.sideways && !sights_.all_round()),
        saved_(masses.mass, masses.mass + size_), left_(size_),
        progress_{{start.node, start.yaw, 0.0, 0.0,
                   std::accumulate(masses.mass, masses.mass + size_, 0.0)}} {
    const Way* ways = moves_.ways_to(start.node);
    for (int node = 0; node < site.roads.count; ++node) {
      if (ways[node].seconds < settings.longest) near_.push_back(node);
    }
  }

  Plans run(double spacing) {
    Waypoints plan, best, tried;
    double value = follow(plan, 0, true), most = value;
    for (const double cooling = settings_.cold / settings_.hot; work_ < settings_.work;) {
      const double heat = settings_.hot * std::pow(cooling, work_ / settings_.work);
      tried = plan;
      const std::size_t first = change(tried);
      const double least = value + heat * std::log(uniform() + 1e-300);
      if (follow(tried, first, false, least) <= least) continue;
      plan.swap(tried);
      if ((value = follow(plan, first, true)) > most) most = value, best = plan;
    }
    std::vector<Move> made;
    follow(best, 0, false, -1.0, &made);
    return alphas_of(made, spacing);
  }

 private:
  double uniform() { return (random_() >> 11) * 0x1p-53; }
  std::size_t below(std::size_t count) { return random_() % count; }
  float any_yaw() { return turns_ && below(2) ? kTau * uniform() : kAhead; }

  int beside(int node) {
    const Rows& roads = site_.roads;
    do {
      if (const int count = roads.first[node + 1] - roads.first[node]) {
        node = roads.column[roads.first[node] + below(count)];
      }
    } while (!below(3));
    return node;
  }

  // Of a few nodes, the one that shows the most of what the plan leaves.
  int promising(std::size_t waypoints) {
    const float* left = &saved_[waypoints * size_];
    int best = 0;
    float most = -1.0f;
    for (int i = 0; i < 3; ++i) {
      const int node = near_[below(near_.size())];
      float sum = 0.0f;
      sights_.each({node, 0, kBearings}, [&](const Sighting& one) { sum += left[one.prize]; });
      if (sum > most) most = sum, best = node;
    }
    return best;
  }

  // Where in the plan a node is least out of the way, give or take.
  std::size_t gap_for(const Waypoints& plan, int node) {
    const Way* ways = moves_.ways_to(node);
    std::size_t best = 0;
    double least = INFINITY;
    for (std::size_t i = 0; i <= plan.size(); ++i) {
      const int before = i ? plan[i - 1].node : progress_[0].node;
      double detour = ways[before].seconds;
      if (i < plan.size()) {
        detour += ways[plan[i].node].seconds - moves_.ways_to(plan[i].node)[before].seconds;
      }
      if ((detour = (detour + s_.step) * (0.5 + uniform())) < least) least = detour, best = i;
    }
    return best;
  }

  // Makes one random change, and returns the first waypoint that differs.
  std::size_t change(Waypoints& plan) {
    const std::size_t count = plan.size(), kind = count ? below(20) : 0;
    if (kind < 3) {
      const int node = promising(count);
      const std::size_t i = gap_for(plan, node);
      plan.insert(plan.begin() + i, {node, any_yaw()});
      return i;
    }
    const std::size_t i = below(count), j = i + below(count - i);
    const auto at = [&](std::size_t k) { return plan.begin() + k; };
    if (kind < 6) {
      const int node = turns_ && below(2) ? plan[i].node : beside(plan[i].node);
      plan.insert(at(i + below(2)), {node, any_yaw()});
    } else if (kind < 9) {
      plan.erase(at(i), at(below(4) ? i + 1 : std::min(j + 1, i + 4)));
    } else if (kind < 12 && turns_) {
      const bool nudged = plan[i].yaw != kAhead && below(2);
      plan[i].yaw = nudged ? plan[i].yaw + uniform() - 0.5 : any_yaw();
    } else if (kind < 16) {
      const int old = plan[i].node, node = beside(old);
      // Looks from one place move together.
      for (auto k = i; k < count && plan[k].node == old; ++k) plan[k].node = node;
    } else if (kind < 18) {
      std::reverse(at(i), at(below(4) ? j + 1 : count));
    } else {
      Waypoints part(at(i), at(std::min(j + 1, i + 6)));
      plan.erase(at(i), at(i + part.size()));
      if (below(2)) std::reverse(part.begin(), part.end());
      const std::size_t k = below(2) ? gap_for(plan, part[0].node) : below(plan.size() + 1);
      plan.insert(at(k), part.begin(), part.end());
      return std::min(i, k);
    }
    return i;
  }

  // The plan's value, from the state that was saved before waypoint `first`. It gives up where
  // that could not be above `least`.
  double follow(const Waypoints& plan, std::size_t first, bool saves, double least = -1.0,
                std::vector<Move>* made = nullptr) {
    Progress now = progress_[first];
    double discount = std::exp(-now.seconds / s_.patience);
    std::copy_n(&saved_[first * size_], size_, left_.data());
    work_ += kWorkOfATrial + size_ / 16;
    if (saves) saved_.resize((plan.size() + 1) * size_), progress_.resize(plan.size() + 1);
    const auto make = [&](const Move& move) {
      const double gain = take(move.before, now) + take(move.after, now);
      now.node = move.node, now.yaw = move.yaw, now.seconds += move.seconds;
      now.reward += gain * (discount = std::exp(-now.seconds / s_.patience));
      if (s_.sideways && !sights_.all_round()) {
        work_ += sights_.count({move.node, 0, kBearings}) + kWorkOfAGlance;
      }
      if (made) made->push_back(move);
    };
    for (std::size_t i = first; i < plan.size(); ++i) {
      const Way* ways = moves_.ways_to(plan[i].node);
      if (!(now.seconds + ways[now.node].seconds <= settings_.longest)) return -1.0;
      // A waypoint that does nothing would only slow the search.
      if (now.node == plan[i].node && plan[i].yaw == kAhead) return -1.0;
      while (now.node != plan[i].node) {
        make(moves_.toward(now.node, now.yaw, plan[i].node, left_.data()));
      }
      if (plan[i].yaw != kAhead) {
        make(moves_.turn(now.node, now.yaw, turn_between(now.yaw, plan[i].yaw)));
      }
      if (now.reward + discount * now.mass < least) return -1.0;
      if (saves) progress_[i + 1] = now, std::copy_n(left_.data(), size_, &saved_[(i + 1) * size_]);
    }
    // Of two plans that are as good, the one with fewer waypoints is quicker to change.
    return now.reward + discount * settings_.rest * now.mass - settings_.cold * plan.size();
  }

  float take(const Look& look, Progress& now) {
    work_ += sights_.count(look) + kWorkOfALook;
    float gain = 0.0f, taken = 0.0f, *left = left_.data();
    const float* chances = chances_.data();
    sights_.each(look, [&](const Sighting& one) {
      const float met = look.strength * left[one.prize], own = met * chances[one.prize];
      gain += met * one.worth;
      taken += own;
      left[one.prize] = without_dust(left[one.prize] - own);
    });
    now.mass -= taken;
    return gain;
  }

  Plans alphas_of(const std::vector<Move>& made, double spacing) {
    Progress now = progress_[0];
    Plans plan{{{now.node, float(now.yaw), 0.0f}}, {0}, {}, std::vector<float>(size_, 1.0f)};
    std::fill(left_.begin(), left_.end(), 1.0f);
    const double late = settings_.longest / 4;
    for (const Move& move : made) {
      take(move.before, now), take(move.after, now);
      plan.stages.push_back({move.node, float(move.yaw), float(now.seconds += move.seconds)});
      // Where little is left, the α-functions are seldom used, and so are fewer.
      const double gap = now.seconds > late ? 3 * spacing : spacing;
      if (&move == &made.back() || now.seconds >= plan.stages[plan.marked.back()].seconds + gap) {
        plan.marked.push_back(plan.stages.size() - 1);
        plan.left.insert(plan.left.end(), left_.begin(), left_.end());
      }
    }
    plan.alphas.resize(plan.left.size());
    std::vector<float> alpha(size_, settings_.rest);
    for (int stage = made.size(), row = plan.marked.size() - 1;; --stage) {
      if (stage == plan.marked[row]) std::copy_n(alpha.data(), size_, &plan.alphas[row-- * size_]);
      if (stage == 0) return plan;
      moves_.back_up(made[stage - 1], chances_.data(), alpha);
    }
  }

  const Site& site_;
  const Seeker& s_;
  const Annealing& settings_;
  const Prizes& prizes_;
  const Index size_;
  const std::vector<float> chances_;
  Sights sights_;
  Moves moves_;
  std::mt19937_64 random_;
  const bool turns_;  // whether it pays to turn on the spot
  std::vector<float> saved_, left_;  // a row of masses before each waypoint, and the present one
  std::vector<Progress> progress_;
  std::vector<int> near_;
  double work_ = 0.0;
};

}  // namespace

Plans anneal_plan(const Site& site, const Seeker& seeker, const Masses& masses, Stage start,
                  const Annealing& settings, double spacing) {
  return Annealer(site, seeker, masses, start, settings).run(spacing);
}

}  // namespace vbpomdp
