// A beam search in time, over drives along the roads and turns on the spot. Each partial tour
// remembers which prizes it has seen. The first to reach a node always goes on, so the search also
// holds every quickest route, however far.
#include <map>

#include "floor.hpp"

namespace vbpomdp {
namespace {

constexpr double kTau = 6.283185307179586;
constexpr int kBearings = 64;   // into which a view is cut; only whole ones count as seen
constexpr int kQuarters = 4;    // of the headings: at one node and time, one tour is kept for each
constexpr int kRivals = 4;      // tours that are ranked for each that goes on, since many are alike
constexpr int kNone = -1;
constexpr double kShortest = 0.15;  // strides: a base takes a much nearer goal as reached

int wrapped(int bearing) { return bearing & (kBearings - 1); }
double turn_between(double from, double to) {
  const double turn = to - from;
  return turn - kTau * std::floor(turn / kTau + 0.5);
}

// A set of prizes has a bit for each.
struct Sighting {
  std::uint32_t prize;
  float worth;

  float left(const std::uint64_t* seen) const {
    return worth * float(~seen[prize >> 6] >> (prize & 63) & 1);
  }
  void add_to(std::uint64_t* seen) const { seen[prize >> 6] |= std::uint64_t{1} << (prize & 63); }
};

// The prizes that can be won from one place, in order of their bearing.
struct Sights {
  bool known = false, crowded = false;
  std::uint32_t first[kBearings + 1];
};

struct Tour {
  int parent, node;  // the start is the node past the last
  double yaw, seconds, reward, score;
  int before, after;  // the first bearing of the looks that begin and end its last move, or kNone
  std::size_t seen;   // where its set of prizes begins, once it is kept
};

class Search {
 public:
  Search(const Point* nodes, const Rows& roads, const Raster& sight, const Prizes& prizes,
         const std::vector<Point>& people, const TourSettings& settings, Point start,
         std::uint32_t* memos)
      : nodes_(nodes), roads_(roads), sight_(sight), prizes_(prizes), people_(people),
        s_(settings), start_(start), memos_(memos),
        words_((prizes.count + 63) / 64), sights_(roads.count + 1),
        reached_(roads.count + 1, kNever), visited_(roads.count + 1),
        stamps_((roads.count + 1) * kQuarters, kNone), scratch_(words_),
        window_(std::clamp(static_cast<int>(s_.fov / kTau * kBearings + 1e-6), 1, kBearings)) {
    const auto slot = [&](double x) { return std::lround(x / s_.slot) & (kMemosAcross - 1); };
    for (Index i = 0; i < prizes.count; ++i) {
      by_x_.push_back(i);
      total_ += prizes.worth[i];
      farthest_ = std::max(farthest_, prizes.range[i]);
      pixels_.push_back(sight.pixel(prizes.at[i]));
      slots_.push_back(slot(prizes.at[i].x) * kMemosAcross + slot(prizes.at[i].y));
    }
    const auto west = [&](int a, int b) { return prizes.at[a].x < prizes.at[b].x; };
    std::sort(by_x_.begin(), by_x_.end(), west);
  }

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
      poses.push_back({place(tour.node), tour.yaw});
    }
    std::reverse(poses.begin(), poses.end());
    return poses;
  }

 private:
  static constexpr double kNever = std::numeric_limits<double>::infinity();

  Point place(int node) const { return node == roads_.count ? start_ : nodes_[node]; }

  void go_on(std::vector<Tour>& tours, int round) {
    // Only the best few can be good, and of the rest only a node's first visitor matters.
    const auto better = [](const Tour& a, const Tour& b) {
      return a.score != b.score ? a.score > b.score : a.seconds < b.seconds;
    };
    if (const std::size_t few = kRivals * s_.beam; tours.size() > few) {
      std::nth_element(tours.begin(), tours.begin() + few, tours.end(), better);
      const auto late = [&](const Tour& tour) { return visited_[tour.node]; };
      tours.erase(std::remove_if(tours.begin() + few, tours.end(), late), tours.end());
    }
    std::stable_sort(tours.begin(), tours.end(), better);
    int taken = 0;
    for (const Tour& tour : tours) {
      const int quarter = s_.sideways ? 0 : std::lround(tour.yaw / kTau * kQuarters) & 3;
      int& stamp = stamps_[tour.node * kQuarters + quarter];
      const bool good = taken < s_.beam && tour.seconds < s_.horizon && tour.reward > 0;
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
    const int most = window_ == kBearings ? 0 : all_round ? std::ceil(kTau / 2 / s_.swing) : 1;
    for (int k = -most; k <= most; ++k) {
      if (k == 0 && index != 0) continue;
      const double yaw = from.yaw + k * s_.swing;
      const double seconds = std::max(std::abs(k) * s_.swing / s_.turn_rate, s_.step);
      const int after = facing(yaw);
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
    const Point a = place(from.node), b = nodes_[node];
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
      seconds += std::max(angle / s_.turn_rate - s_.free_turn, 0.0);
    }
    seconds = std::max(seconds, s_.step) + s_.brush * brushes(from.node, a, b);
    const bool first = from.seconds + seconds < reached_[node];
    if (!first && index != 0 && (scout || angle > s_.swing)) return;
    if (first) reached_[node] = from.seconds + seconds;

    const std::uint64_t* seen = &seen_[from.seen];
    int before = kNone;
    double gain = 0.0;
    if (s_.sideways) {
      yaw = best_yaw(node, yaw, s_.turn_rate * seconds, seen);
    } else if (angle > kTau / kBearings && seconds > 1.5 * s_.step) {
      std::copy_n(seen, words_, scratch_.data());
      before = facing(yaw);
      gain = look(from.node, before, seen);
      take(from.node, before, scratch_.data());
      seen = scratch_.data();
    }
    const int after = facing(yaw);
    gain += look(node, after, seen);
    offer(index, node, yaw, seconds, gain, before, after);
  }

  void offer(int parent, int node, double yaw, double seconds, double gain, int before, int after) {
    const Tour& from = kept_[parent];
    const double end = from.seconds + seconds, left = std::exp(-end / s_.patience);
    const double reward = from.reward + gain * left;
    const double score = reward / (1.0 - left * overhead_);
    const Tour tour{parent, node, yaw, end, reward, score, before, after, 0};
    if (tour.score > best_.score) best_ = tour;
    const auto round = [&](double time) { return std::lround(time / s_.round); };
    open_[std::max(round(end), round(from.seconds) + 1)].push_back(tour);
  }

  // How far into the berth of anyone the line goes, from 0 to 1, unless it only leads away.
  double brushes(int node, Point a, Point b) {
    if (!sights(node).crowded) return 0.0;
    const double x = b.x - a.x, y = b.y - a.y;
    double deepest = 0.0;
    for (const Point p : people_) {
      const double along = std::min(((p.x - a.x) * x + (p.y - a.y) * y) / (x * x + y * y), 1.0);
      const double u = a.x + along * x - p.x, v = a.y + along * y - p.y;
      if (along > 0) deepest = std::max(deepest, 1 - std::sqrt(u * u + v * v) / s_.berth);
    }
    return deepest;
  }

  // The first whole bearing of a view, and how many are whole wherever it faces.
  int facing(double yaw) const {
    return wrapped(static_cast<int>(std::ceil((yaw - s_.fov / 2) / kTau * kBearings)));
  }
  int width() const { return window_ == kBearings ? kBearings : std::max(window_ - 1, 1); }

  template <class Visit>
  void each_in_view(int node, int bearing, Visit visit) {
    const auto& first = sights(node).first;
    const int end = bearing + width();
    for (auto e = first[bearing]; e < first[std::min(end, kBearings)]; ++e) visit(sightings_[e]);
    for (auto e = first[0]; e < first[std::max(end - kBearings, 0)]; ++e) visit(sightings_[e]);
  }

  double look(int node, int bearing, const std::uint64_t* seen) {
    float gain = 0.0f;
    each_in_view(node, bearing, [&](const Sighting& one) { gain += one.left(seen); });
    return gain;
  }

  void take(int node, int bearing, std::uint64_t* seen) {
    each_in_view(node, bearing, [&](const Sighting& one) { one.add_to(seen); });
  }

  // The yaw, within `swing` of the present one, that shows the most.
  double best_yaw(int node, double yaw, double swing, const std::uint64_t* seen) {
    if (window_ == kBearings) return yaw;
    const Sights& view = sights(node);
    double worth[kBearings] = {}, sum = 0.0, most = -1.0;
    for (int b = 0; b < kBearings; ++b) {
      for (auto e = view.first[b]; e < view.first[b + 1]; ++e) worth[b] += sightings_[e].left(seen);
    }
    const int reach = std::min(swing / kTau * kBearings, kBearings / 2.0), own = facing(yaw);
    int best = 0;
    for (int b = 0; b < width(); ++b) sum += worth[wrapped(own - reach + b)];
    for (int k = -reach; k <= reach; ++k) {
      if (sum > most || (sum == most && std::abs(k) < std::abs(best))) most = sum, best = k;
      sum += worth[wrapped(own + k + width())] - worth[wrapped(own + k)];
    }
    return yaw + best * kTau / kBearings;
  }

  const Sights& sights(int node) {
    Sights& view = sights_[node];
    if (view.known) return view;
    view.known = true;
    const Point from = place(node);
    const double crowd = s_.berth + s_.longest_road;
    for (const Point p : people_) view.crowded |= std::hypot(p.x - from.x, p.y - from.y) < crowd;
    found_.clear();
    std::uint32_t counts[kBearings + 1] = {};
    const auto west_of = [&](int i, double x) { return prizes_.at[i].x < x; };
    auto it = std::lower_bound(by_x_.begin(), by_x_.end(), from.x - farthest_, west_of);
    for (; it != by_x_.end() && prizes_.at[*it].x <= from.x + farthest_; ++it) {
      const int i = *it;
      const double x = prizes_.at[i].x - from.x, y = prizes_.at[i].y - from.y;
      const double squared = x * x + y * y, range = prizes_.range[i];
      if (squared > range * range) continue;
      const int bearing = bearing_of(i, node);
      if (bearing == kBearings) continue;
      const double beyond = std::max(std::sqrt(squared) - s_.close, 0.0);
      const float worth = prizes_.worth[i] / (1.0 + s_.fading * beyond);
      found_.push_back({bearing, {std::uint32_t(i), worth}});
      ++counts[bearing + 1];
    }
    view.first[0] = sightings_.size();
    for (int b = 0; b < kBearings; ++b) view.first[b + 1] = view.first[b] + counts[b + 1];
    sightings_.resize(view.first[kBearings]);
    std::copy_n(view.first, kBearings, counts);
    for (const auto& [bearing, entry] : found_) sightings_[counts[bearing]++] = entry;
    return view;
  }

  // It is kBearings if a wall is between. Most prizes lie where they did a step ago, so each node
  // remembers the answer for the last pixel that it was asked of in each slot.
  int bearing_of(int prize, int node) {
    std::uint32_t none = 0;
    const std::uint32_t tag = (pixels_[prize] + 1) << 7;
    auto& memo = node == roads_.count ? none : memos_[Index{node} * kMemos + slots_[prize]];
    if (const std::uint32_t known = memo; (known & ~127u) == tag && tag) return known & 127;
    const Point a = place(node), b = prizes_.at[prize];
    const int bearing = wrapped(std::floor(std::atan2(b.y - a.y, b.x - a.x) / kTau * kBearings));
    const int answer = sight_.clear(a, b) ? bearing : kBearings;
    memo = tag | answer;
    return answer;
  }

  const Point* nodes_;
  const Rows& roads_;
  const Raster& sight_;
  const Prizes& prizes_;
  const std::vector<Point>& people_;
  const TourSettings& s_;
  const Point start_;
  std::uint32_t* memos_;
  std::vector<std::uint32_t> pixels_, slots_;
  const Index words_;
  std::vector<Sights> sights_;
  Values reached_;
  std::vector<char> visited_;
  std::vector<int> stamps_, by_x_, entries_;
  std::vector<std::uint64_t> scratch_, seen_;
  const int window_;
  const double overhead_ = std::exp(-s_.overhead / s_.patience);
  const double least_cosine_ = std::cos(s_.swing);
  Point ahead_{};  // of the tour that is going on
  double farthest_ = 0.0, total_ = 0.0;
  std::vector<Sighting> sightings_;
  std::vector<std::pair<int, Sighting>> found_;
  std::map<long, std::vector<Tour>> open_;
  std::vector<Tour> kept_;
  Tour best_{kNone, 0, 0.0, 0.0, 0.0, 0.0, kNone, kNone, 0};
};

}  // namespace

std::vector<TourPose> best_tour(const Point* nodes, const Rows& roads, const Raster& sight,
                                const Prizes& prizes, const std::vector<Point>& people,
                                const TourSettings& settings, TourPose start,
                                const std::vector<std::int32_t>& entries, std::uint32_t* memos,
                                double& reward) {
  return Search(nodes, roads, sight, prizes, people, settings, start.at, memos)
      .run(start.yaw, entries, reward);
}

}  // namespace vbpomdp
