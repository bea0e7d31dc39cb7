// A beam search in time, over drives along the roads and turns on the spot. Each partial tour
// remembers which prizes it has seen. The first to reach a node always goes on, so the search also
// holds every quickest route, however far.
#include <map>
#include <numeric>

#include "sights.hpp"

namespace vbpomdp {
namespace {

constexpr int kQuarters = 4;    // of the headings: at one node and time, one tour is kept for each
constexpr int kRivals = 4;      // tours that are ranked for each that goes on, since many are alike
constexpr int kNone = -1;

// A set of prizes has a bit for each.
float left(const Sighting& one, const std::uint64_t* seen) {
  return one.worth * float(~seen[one.prize >> 6] >> (one.prize & 63) & 1);
}

struct Tour {
  int parent, node;  // the start is the node past the last
  double yaw, seconds, reward, score;
  int before, after;  // the first bearing of the looks that begin and end its last move, or kNone
  std::size_t seen;   // where its set of prizes begins, once it is kept
};

class Search {
 public:
  Search(const Point* nodes, const Rows& roads, const Raster& sight, const Prizes& prizes,
         const std::vector<Point>& people, const Seeker& seeker, const TourSettings& settings,
         Point start, std::uint32_t* memos)
      : nodes_(nodes), roads_(roads), people_(people), s_(seeker), settings_(settings),
        words_((prizes.count + 63) / 64),
        sights_(nodes, roads.count, start, sight, prizes, seeker, memos),
        reached_(roads.count + 1, kNever), visited_(roads.count + 1),
        stamps_((roads.count + 1) * kQuarters, kNone), scratch_(words_),
        total_(std::accumulate(prizes.worth, prizes.worth + prizes.count, 0.0)) {}

  std::vector<TourPose> run(double yaw, const std::vector<std::int32_t>& entries, double& reward) {
    kept_.push_back({kNone, int(roads_.count), yaw, 0.0, 0.0, 0.0, kNone, kNone, 0});
    seen_.resize(words_);
    turn(0, true);
    for (const int node : entries) drive(0, node, 0.0, true);
    for (int round = 0; !open_.empty(); ++round) {
      std::vector<Tour> tours = std::move(open_.begin()->second);
      open_.erase(open_.begin());
      go_on(tours, round);
    }
    std::vector<TourPose> poses;
    reward = best_.reward;
    for (Tour tour = best_; tour.parent != kNone; tour = kept_[tour.parent]) {
      poses.push_back({sights_.place(tour.node), tour.yaw});
    }
    std::reverse(poses.begin(), poses.end());
    return poses;
  }

 private:
  static constexpr double kNever = std::numeric_limits<double>::infinity();

  void go_on(std::vector<Tour>& tours, int round) {
    // Only the best few can be good, and of the rest only a node's first visitor matters.
    const auto better = [](const Tour& a, const Tour& b) {
      return a.score != b.score ? a.score > b.score : a.seconds < b.seconds;
    };
    if (const std::size_t few = kRivals * settings_.beam; tours.size() > few) {
      std::nth_element(tours.begin(), tours.begin() + few, tours.end(), better);
      const auto late = [&](const Tour& tour) { return visited_[tour.node]; };
      tours.erase(std::remove_if(tours.begin() + few, tours.end(), late), tours.end());
    }
    std::stable_sort(tours.begin(), tours.end(), better);
    int taken = 0;
    for (const Tour& tour : tours) {
      const int quarter = s_.sideways ? 0 : std::lround(tour.yaw / kTau * kQuarters) & 3;
      int& stamp = stamps_[tour.node * kQuarters + quarter];
      const bool good =
          taken < settings_.beam && tour.seconds < settings_.horizon && tour.reward > 0;
      const bool first = !visited_[tour.node];
      if (!first && (!good || stamp == round)) continue;
      stamp = round;
      visited_[tour.node] = true;
      taken += good;
      const int index = keep(tour);
      ahead_ = {std::cos(tour.yaw), std::sin(tour.yaw)};
      if (tour.node == roads_.count) {
        // It has only turned so far, and any way on is still open to it.
        for (const int node : entries_) drive(index, node, 0.0, false);
      } else {
        for (int e = roads_.first[tour.node]; e < roads_.first[tour.node + 1]; ++e) {
          drive(index, roads_.column[e], roads_.value[e], !good);
        }
      }
      // A prize that lies behind a node is found by the turns that the first visitor tries.
      if (good || first) turn(index, first);
    }
  }

  int keep(Tour tour) {
    const Tour parent = kept_[tour.parent];
    tour.seen = seen_.size();
    seen_.resize(seen_.size() + words_);
    std::uint64_t* seen = &seen_[tour.seen];
    std::copy_n(&seen_[parent.seen], words_, seen);
    if (tour.before != kNone) take(parent.node, tour.before, seen);
    take(tour.node, tour.after, seen);
    kept_.push_back(tour);
    return kept_.size() - 1;
  }

  // With `all_round` it tries every way, and otherwise only the next view to each side.
  void turn(int index, bool all_round) {
    const Tour from = kept_[index];
    const int most = sights_.all_round() ? 0 : all_round ? std::ceil(kTau / 2 / s_.swing) : 1;
    for (int k = -most; k <= most; ++k) {
      if (k == 0 && index != 0) continue;
      const double yaw = from.yaw + k * s_.swing;
      const double seconds = std::max(std::abs(k) * s_.swing / s_.turn_rate, s_.step);
      const int after = sights_.facing(yaw);
      const double gain = look(from.node, after, &seen_[from.seen]);
      // To wait must pay by itself, or a tour that happens to follow it would be put off for ever.
      const bool pays = gain > (k ? 0.0 : total_ * seconds / s_.patience);
      if (pays || std::abs(k) == 1) offer(index, from.node, yaw, seconds, gain, kNone, after);
    }
  }

  // A `scout` takes only those roads by which it would be the first at the node.
  void drive(int index, int node, double cost, bool scout) {
    const Tour& from = kept_[index];
    if (index == 0) entries_.push_back(node);
    const Point a = sights_.place(from.node), b = nodes_[node];
    const double x = b.x - a.x, y = b.y - a.y, length = std::sqrt(x * x + y * y);
    if (length < kShortest * s_.speed * s_.step) return;
    double seconds = std::max(cost, length) / s_.speed;
    if (index != 0 && from.seconds + seconds >= reached_[node]) {
      if (scout || (!s_.sideways && x * ahead_.x + y * ahead_.y < length * least_cosine_)) return;
    }
    double yaw = from.yaw, angle = 0.0;
    if (!s_.sideways) {
      yaw = std::atan2(y, x);
      angle = std::abs(turn_between(from.yaw, yaw));
      seconds += std::max(angle / s_.turn_rate - settings_.free_turn, 0.0);
    }
    seconds = std::max(seconds, s_.step) + s_.brush * brushes(people_, s_.berth, a, b);
    const bool first = from.seconds + seconds < reached_[node];
    if (!first && index != 0 && (scout || angle > s_.swing)) return;
    if (first) reached_[node] = from.seconds + seconds;

    const std::uint64_t* seen = &seen_[from.seen];
    int before = kNone;
    double gain = 0.0;
    if (s_.sideways) {
      const auto worth = [&](const Sighting& one) { return left(one, seen); };
      yaw = sights_.best_yaw(node, yaw, s_.turn_rate * seconds, sights_.width(), worth);
    } else if (angle > kTau / kBearings && seconds > 1.5 * s_.step) {
      std::copy_n(seen, words_, scratch_.data());
      before = sights_.facing(yaw);
      gain = look(from.node, before, seen);
      take(from.node, before, scratch_.data());
      seen = scratch_.data();
    }
    const int after = sights_.facing(yaw);
    gain += look(node, after, seen);
    offer(index, node, yaw, seconds, gain, before, after);
  }

  void offer(int parent, int node, double yaw, double seconds, double gain, int before, int after) {
    const Tour& from = kept_[parent];
    const double end = from.seconds + seconds, discount = std::exp(-end / s_.patience);
    const double reward = from.reward + gain * discount;
    const double score = reward / (1.0 - discount * overhead_);
    const Tour tour{parent, node, yaw, end, reward, score, before, after, 0};
    if (tour.score > best_.score) best_ = tour;
    const auto round = [&](double time) { return std::lround(time / settings_.round); };
    open_[std::max(round(end), round(from.seconds) + 1)].push_back(tour);
  }

  double look(int node, int bearing, const std::uint64_t* seen) {
    float gain = 0.0f;
    sights_.each({node, bearing, sights_.width()},
                 [&](const Sighting& one) { gain += left(one, seen); });
    return gain;
  }

  void take(int node, int bearing, std::uint64_t* seen) {
    sights_.each({node, bearing, sights_.width()}, [&](const Sighting& one) {
      seen[one.prize >> 6] |= std::uint64_t{1} << (one.prize & 63);
    });
  }

  const Point* nodes_;
  const Rows& roads_;
  const std::vector<Point>& people_;
  const Seeker& s_;
  const TourSettings& settings_;
  const Index words_;
  Sights sights_;
  Values reached_;
  std::vector<char> visited_;
  std::vector<int> stamps_, entries_;
  std::vector<std::uint64_t> scratch_, seen_;
  const double total_;
  const double overhead_ = std::exp(-settings_.overhead / s_.patience);
  const double least_cosine_ = std::cos(s_.swing);
  Point ahead_{};  // of the tour that is going on
  std::map<long, std::vector<Tour>> open_;
  std::vector<Tour> kept_;
  Tour best_{kNone, 0, 0.0, 0.0, 0.0, 0.0, kNone, kNone, 0};
};

}  // namespace

std::vector<TourPose> best_tour(const Point* nodes, const Rows& roads, const Raster& sight,
                                const Prizes& prizes, const std::vector<Point>& people,
                                const Seeker& seeker, const TourSettings& settings, TourPose start,
                                const std::vector<std::int32_t>& entries, std::uint32_t* memos,
                                double& reward) {
  return Search(nodes, roads, sight, prizes, people, seeker, settings, start.at, memos)
      .run(start.yaw, entries, reward);
}

}  // namespace vbpomdp
