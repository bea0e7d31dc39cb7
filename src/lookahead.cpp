// A beam search over the next moves. A route is worth what it wins, plus the best α-function's
// inner product with the belief that it leaves. That ranks the routes at each step, and at the end.
#include <map>
#include <utility>

#include "simd.hpp"
#include "slots.hpp"

namespace vbpomdp {
namespace {

constexpr int kEighths = 8;  // of the headings: at one node and time, one route is kept for each
constexpr double kThereAndBack = 2.3;  // with its turns, so that to set out on an errand pays
constexpr double kDone = 0.95;  // of an errand's mass, which a few looks take
constexpr int kNone = -1;

struct Route {
  int parent;
  Move move;
  double seconds, reward, value;
  double brushed;  // how deep it has gone into anyone's berth, which is charged once
};

class Search {
 public:
  Search(const Site& site, const Seeker& seeker, const Masses& masses, const Tails& tails,
         const std::vector<Point>& people, const Lookahead& settings, TourPose start,
         const std::vector<std::int32_t>& entries, std::uint32_t* memos)
      : site_(site), s_(seeker), people_(people), settings_(settings), entries_(entries),
        start_(site.roads.count), size_(masses.prizes.count),
        chances_(masses.chance, masses.chance + size_),
        sights_(site.nodes, start_, start.at, site.sight, masses.prizes, seeker, memos),
        moves_(site, seeker, sights_),
        slots_(site, seeker, masses, tails, entries, sights_, moves_, settings.blocks),
        left_(masses.mass, masses.mass + size_), stamps_((start_ + 1) * kEighths, kNone),
        kept_{{kNone, {start_, start.yaw, 0.0, {}, {}}, 0.0, 0.0, 0.0, 0.0}} {
    for (Index i = size_ - tails.errands; i < size_; ++i) errands_.push_back(errand(masses, i));
  }

  Ahead run() {
    Ahead ahead;
    if (!slots_.choose(kept_[0].move.yaw, settings_.horizon)) return ahead;
    Lanes sums = sums_.emplace_back(slots_.products());
    ahead.promised = with_errands(slots_.best(sums, kept_[0].move), start_, left(0));
    std::vector<int> going{0};
    for (int round = 0; !going.empty(); going = next(++round)) {
      for (const int index : going) {
        list_options(index);
        for (const Option& option : options_) offer(index, option.move, option.brushed);
      }
    }
    if (best_.parent == kNone) return ahead;
    ahead.value = best_.value;
    for (Route route = best_; route.parent != kNone; route = kept_[route.parent]) {
      ahead.poses.push_back({sights_.place(route.move.node), route.move.yaw});
    }
    std::reverse(ahead.poses.begin(), ahead.poses.end());
    return ahead;
  }

 private:
  float* left(int index) { return left_.data() + index * size_; }

  // The best routes of the next step that has any, each with the masses that it has left.
  std::vector<int> next(int round) {
    std::vector<int> going;
    if (open_.empty()) return going;
    const std::vector<Route> routes = std::move(open_.begin()->second);
    open_.erase(open_.begin());
    std::vector<std::pair<double, int>> order;
    for (const Route& route : routes) order.push_back({route.value, order.size()});
    std::make_heap(order.begin(), order.end());
    for (; !order.empty() && int(going.size()) < settings_.beam; order.pop_back()) {
      std::pop_heap(order.begin(), order.end());
      const Route& route = routes[order.back().second];
      const long eighth = std::lround(route.move.yaw / kTau * kEighths) & (kEighths - 1);
      int& stamp = stamps_[route.move.node * kEighths + (s_.sideways ? 0 : eighth)];
      if (std::exchange(stamp, round) == round) continue;
      going.push_back(kept_.size());
      kept_.push_back(route);
      left_.resize(kept_.size() * size_);
      std::copy_n(left(route.parent), size_, left(going.back()));
      sums_.push_back(sums_[route.parent]);
      take(route.move, left(going.back()), sums_.back());
    }
    return going;
  }

  // Takes what the move's looks find out of the masses and the inner products. Returns its worth.
  float take(const Move& move, float* left, Lanes& sums) {
    float gain = 0.0f;
    changes_.clear();
    for (const Look& look : {move.before, move.after}) {
      sights_.each(look, [&](const Sighting& one) {
        const float met = look.strength * left[one.prize];
        if (met < settings_.least) return;
        gain += met * one.worth;
        changes_.push_back({one.prize, left[one.prize], met * chances_[one.prize]});
        left[one.prize] -= changes_.back().taken;
      });
    }
    slots_.lessen(sums, changes_);
    return gain;
  }

  __attribute__((noinline)) void list_options(int index) {
    const Rows& roads = site_.roads;
    const int node = kept_[index].move.node;
    const double yaw = kept_[index].move.yaw;
    const Point from = sights_.place(node);
    options_.clear();
    const auto drive = [&](int to, double heading, double metres) {
      options_.push_back({moves_.drive(node, yaw, to, heading, metres, left(index)),
                          brushes(people_, s_.berth, from, site_.nodes[to])});
    };
    if (node == start_) {
      for (const int to : entries_) {
        const auto [metres, heading] = moves_.line(start_, to);
        if (!moves_.is_there(metres)) drive(to, heading, metres);
      }
    } else {
      for (int e = roads.first[node]; e < roads.first[node + 1]; ++e) {
        drive(roads.column[e], site_.headings[e], roads.value[e]);
      }
    }
    if (s_.sideways) {
      options_.push_back({moves_.drive(node, yaw, node, yaw, 0.0, left(index))});
    } else {
      const int most = sights_.all_round() ? 0 : std::min(kTau / 2 / s_.swing, 3.0);
      for (int k = -most; k <= most; ++k) options_.push_back({moves_.turn(node, yaw, k * s_.swing)});
    }
  }

  void offer(int parent, const Move& move, double brushed) {
    const Route& from = kept_[parent];
    Lanes sums = sums_[parent];
    float* masses = left(parent);
    const float gain = take(move, masses, sums);
    const double after = with_errands(slots_.best(sums, move), move.node, masses);
    for (auto it = changes_.rbegin(); it != changes_.rend(); ++it) masses[it->prize] = it->before;
    // To stay must pay by itself, or what follows it could be put off for ever. And it waits only
    // for a verdict: other mass that a look has left may be where no such look will find it.
    if (move.node == from.move.node) {
      const double paid = move.yaw == from.move.yaw ? errands_taken() : gain;
      if (paid <= after * std::max(move.seconds, settings_.round) / settings_.patience) return;
    }
    const double end = from.seconds + move.seconds, discount = std::exp(-end / settings_.patience);
    const double charge = s_.brush * std::max(brushed - from.brushed, 0.0) / settings_.patience;
    const double reward = from.reward + discount * (gain - charge * after);
    const Route route{parent, move, end, reward, reward + discount * after,
                      std::max(brushed, from.brushed)};
    if (end >= settings_.shortest && route.value > best_.value) best_ = route;
    const auto round = [&](double seconds) { return std::lround(seconds / settings_.round); };
    if (end < settings_.horizon) {
      open_[std::max(round(end), round(from.seconds) + 1)].push_back(route);
    }
  }

  // By the last move that was taken.
  float errands_taken() const {
    float taken = 0.0f;
    for (const Change& change : changes_) {
      if (change.prize + errands_.size() >= std::size_t(size_)) taken += change.taken;
    }
    return taken;
  }

  // For each node, the seconds to the nearest from which the prize can be won.
  std::vector<float> errand(const Masses& masses, Index prize) {
    std::vector<float> seconds(start_ + 1, INFINITY);
    const Point at = masses.prizes.at[prize];
    for (int node = 0; node <= start_; ++node) {
      const Point from = sights_.place(node);
      const double x = from.x - at.x, y = from.y - at.y, range = masses.prizes.range[prize];
      if (x * x + y * y > range * range || !site_.sight.clear(from, at)) continue;
      seconds[node] = 0.0f;
      if (node == start_) break;
      const Way* ways = moves_.ways_to(node);
      for (int i = 0; i < start_; ++i) seconds[i] = std::min(seconds[i], ways[i].seconds);
    }
    for (const int entry : entries_) {
      const float entering = moves_.line(start_, entry).metres / s_.speed;
      seconds[start_] = std::min(seconds[start_], entering + seconds[entry]);
    }
    return seconds;
  }

  // Each errand is either left, or run from the node, there and back, which holds up the rest.
  double with_errands(double value, int node, const float* left) const {
    double total = value;
    for (std::size_t k = 0; k < errands_.size(); ++k) {
      const double mass = left[size_ - errands_.size() + k], way = errands_[k][node];
      const double delays = mass * way + value * (kThereAndBack * way + settings_.errand);
      total += std::max(mass * settings_.missed, kDone * mass - delays / settings_.patience);
    }
    return total;
  }

  struct Option {
    Move move;
    double brushed = 0.0;
  };
  struct Change {
    std::uint32_t prize;
    float before, taken;
  };

  const Site& site_;
  const Seeker& s_;
  const std::vector<Point>& people_;
  const Lookahead& settings_;
  const std::vector<std::int32_t>& entries_;
  const int start_;  // the node past the last
  const Index size_;
  const std::vector<float> chances_;
  Sights sights_;
  Moves moves_;
  Slots slots_;
  std::vector<float> left_;  // a row of masses for each route that is kept
  std::vector<Lanes> sums_;  // and the slots' inner products with those
  std::vector<std::vector<float>> errands_;
  std::vector<int> stamps_;
  std::vector<Option> options_;
  std::vector<Change> changes_;
  std::vector<Route> kept_;
  std::map<long, std::vector<Route>> open_;
  Route best_{kNone, {}, 0.0, 0.0, 0.0, 0.0};
};

}  // namespace

Ahead look_ahead(const Site& site, const Seeker& seeker, const Masses& masses, const Tails& tails,
                 const std::vector<Point>& people, const Lookahead& settings, TourPose start,
                 const std::vector<std::int32_t>& entries, std::uint32_t* memos) {
  Ahead ahead;
  if (entries.empty()) return ahead;
  Search search(site, seeker, masses, tails, people, settings, start, entries, memos);
  // All that this calls is compiled once for each kind of vector, except what is marked noinline.
  vectorised([&] { ahead = search.run(); });
  return ahead;
}

}  // namespace vbpomdp
