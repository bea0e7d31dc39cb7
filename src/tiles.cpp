// Between a mixture and the tiles of a floor, with no mass crossing a wall.
#include <numeric>
#include <queue>
#include <utility>

#include "floor.hpp"

namespace vbpomdp {
namespace {

constexpr double kAcrossAWall = 10.0;  // times the cost of a merge
constexpr double kEmpty = 1e-18;       // the weight of a cell with no particle, which still links
constexpr int kNone = -1;
constexpr double kEdge = 3.2;          // standard deviations to which a mixand is spread

// The weight, mean and covariance of positions.
struct Moments {
  double weight = 0.0, x = 0.0, y = 0.0, xx = 0.0, xy = 0.0, yy = 0.0;

  Moments operator+(const Moments& o) const {
    const double total = weight + o.weight, b = o.weight / total, a = 1.0 - b;
    const double dx = o.x - x, dy = o.y - y;
    return {total,
            x + b * dx,
            y + b * dy,
            a * xx + b * o.xx + a * b * dx * dx,
            a * xy + b * o.xy + a * b * dx * dy,
            a * yy + b * o.yy + a * b * dy * dy};
  }
  double entropy() const { return weight * std::log(xx * yy - xy * xy); }
};

// Each cell remembers only its cheapest neighbour, and looks again when that one has changed.
class Merger {
 public:
  Merger(std::vector<Moments> moments, const Raster& sight, Point focus, double focus_radius)
      : moments_(std::move(moments)), sight_(sight), focus_(focus), focus_radius_(focus_radius),
        entropy_(moments_.size()), owner_(moments_.size()), version_(moments_.size()),
        first_(moments_.size(), kNone), last_(first_), met_(first_) {
    std::iota(owner_.begin(), owner_.end(), 0);
    for (std::size_t i = 0; i < moments_.size(); ++i) entropy_[i] = moments_[i].entropy();
  }

  void link(int i, int j) {
    if (i == j) return;
    for (const auto& [from, to] : {std::pair{i, j}, {j, i}}) {
      links_.push_back({to, first_[from]});
      first_[from] = links_.size() - 1;
    }
  }

  void reduce(Index size) {
    Index count = 0;
    for (std::size_t i = 0; i < moments_.size(); ++i) {
      count += full(i);
      propose(i);
    }
    while (count > size && !offers_.empty()) {
      const Offer offer = offers_.top();
      offers_.pop();
      const int i = offer.from, j = offer.to;
      if (version_[i] != offer.from_version) continue;
      if (version_[j] == offer.to_version) {
        count -= full(i) + full(j);
        moments_[i] = moments_[i] + moments_[j];
        count += full(i);
        entropy_[i] = moments_[i].entropy();
        owner_[j] = i;
        ++version_[i];
        ++version_[j];
        links_[last_[i]].next = first_[j];
      }
      propose(i);
    }
  }

  int owner(int i) {
    while (owner_[i] != i) i = owner_[i] = owner_[owner_[i]];
    return i;
  }
  bool full(int i) const { return moments_[i].weight > 1e6 * kEmpty; }
  Point mean(int i) const { return {moments_[i].x, moments_[i].y}; }

 private:
  struct Offer {
    float cost;
    int from, to, from_version, to_version;
    bool operator<(const Offer& other) const { return cost > other.cost; }
  };

  struct Link {
    int to, next;
  };
  struct Choice {
    double cost;
    int to;
    bool checked;  // for a wall between
    bool operator<(const Choice& other) const { return cost < other.cost; }
  };

  // It also drops the links that merges have doubled.
  void propose(int i) {
    choices_.clear();
    met_[i] = ++visit_;
    for (int* place = &first_[i]; *place != kNone;) {
      Link& link = links_[*place];
      const int j = link.to = owner(link.to);
      if (std::exchange(met_[j], visit_) == visit_) {
        *place = link.next;
        continue;
      }
      last_[i] = *place, place = &link.next;
      const Moments both = moments_[i] + moments_[j];
      const double x = both.x - focus_.x, y = both.y - focus_.y;
      const double rise = both.entropy() - entropy_[i] - entropy_[j];
      choices_.push_back({rise / (1.0 + std::sqrt(x * x + y * y) / focus_radius_), j, false});
    }
    while (!choices_.empty()) {
      Choice& best = *std::min_element(choices_.begin(), choices_.end());
      if (std::exchange(best.checked, true) || sight_.clear(mean(i), mean(best.to))) {
        return offers_.push({float(best.cost), i, best.to, version_[i], version_[best.to]});
      }
      best.cost *= kAcrossAWall;
    }
  }

  std::vector<Moments> moments_;
  const Raster& sight_;
  const Point focus_;
  const double focus_radius_;
  Values entropy_;
  std::vector<int> owner_, version_;
  std::vector<Link> links_;
  std::vector<int> first_, last_;  // of each cell's chain of links
  std::vector<int> met_;           // the last visit that met each cell
  int visit_ = 0;
  std::vector<Choice> choices_;
  std::priority_queue<Offer> offers_;
};

std::vector<Moments> moments_of(const double* particles, const double* weights,
                                const std::int32_t* cells, Index count, int n,
                                const Point* centres, Index cell_count, double grain) {
  std::vector<Moments> moments(cell_count, Moments{kEmpty});
  for (Index i = 0; i < count; ++i) {
    Moments& b = moments[cells[i]];
    const double w = weights[i];
    const double x = particles[i * n] - centres[cells[i]].x;
    const double y = particles[i * n + 1] - centres[cells[i]].y;
    b = {b.weight + w, b.x + w * x, b.y + w * y, b.xx + w * x * x, b.xy + w * x * y, b.yy + w * y * y};
  }
  for (Index c = 0; c < cell_count; ++c) {
    Moments& b = moments[c];
    const double x = b.x / b.weight, y = b.y / b.weight, blur = grain * grain;
    b = {b.weight,
         centres[c].x + x,
         centres[c].y + y,
         b.xx / b.weight - x * x + blur,
         b.xy / b.weight - x * y,
         b.yy / b.weight - y * y + blur};
  }
  return moments;
}

}  // namespace

Mixands merge_neighbours(const double* particles, const double* weights, const std::int32_t* cells,
                         Index count, int n, const Point* centres, Index cell_count,
                         const std::int32_t* links, Index link_count, double grain,
                         const Raster& sight, Point focus, double focus_radius, Index size) {
  Merger merger(moments_of(particles, weights, cells, count, n, centres, cell_count, grain), sight,
                focus, focus_radius);
  for (Index k = 0; k < link_count; ++k) merger.link(links[2 * k], links[2 * k + 1]);
  merger.reduce(size);

  std::vector<int> slots(cell_count, -1);
  Values origins;  // near each mixand, so that large coordinates lose no digits
  for (Index c = 0; c < cell_count; ++c) {
    if (merger.owner(c) != c || !merger.full(c)) continue;
    slots[c] = origins.size() / n;
    origins.insert(origins.end(), {merger.mean(c).x, merger.mean(c).y});
    origins.resize(origins.size() + n - 2);
  }
  for (Index c = 0; c < cell_count; ++c) slots[c] = slots[merger.owner(c)];
  const Index kept = origins.size() / n;
  Mixands out{Values(kept), Values(kept * n), Values(kept * n * n)};
  Values offset(n);
  for (Index i = 0; i < count; ++i) {
    const int k = slots[cells[i]];
    if (k < 0) continue;
    out.weights[k] += weights[i];
    for (int x = 0; x < n; ++x) {
      offset[x] = particles[i * n + x] - origins[k * n + x];
      out.means[k * n + x] += weights[i] * offset[x];
      for (int y = 0; y <= x; ++y) {
        out.covariances[(k * n + x) * n + y] += weights[i] * offset[x] * offset[y];
      }
    }
  }
  for (Index k = 0; k < kept; ++k) {
    double *mean = &out.means[k * n], *covariance = &out.covariances[k * n * n];
    for (int x = 0; x < n; ++x) {
      mean[x] /= out.weights[k];
      for (int y = 0; y <= x; ++y) {
        const double central = covariance[x * n + y] / out.weights[k] - mean[x] * mean[y];
        covariance[x * n + y] = covariance[y * n + x] = central;
      }
    }
    for (int x = 0; x < n; ++x) mean[x] += origins[k * n + x];
  }
  return out;
}

std::pair<Values, std::vector<std::int64_t>> typical(const double* states, const double* weights,
                                                     const std::int32_t* bins, Index count, int n,
                                                     double width) {
  struct Bin {
    double mass = 0.0, x = 0.0, y = 0.0, rank = -1.0;
    Index state = 0;
  };
  std::vector<Bin> all(count ? *std::max_element(bins, bins + count) + 1 : 0);
  for (Index i = 0; i < count; ++i) {
    Bin& bin = all[bins[i]];
    bin.mass += weights[i];
    bin.x += weights[i] * states[i * n];
    bin.y += weights[i] * states[i * n + 1];
  }
  for (Bin& bin : all) bin.x /= bin.mass + 1e-300, bin.y /= bin.mass + 1e-300;
  for (Index i = 0; i < count; ++i) {
    Bin& bin = all[bins[i]];
    const double x = states[i * n] - bin.x, y = states[i * n + 1] - bin.y;
    const double rank = weights[i] / (1 + (x * x + y * y) / (width * width));
    bin.state += (rank > bin.rank) * (i - bin.state);  // with no branch to mispredict
    bin.rank = std::max(bin.rank, rank);
  }
  std::pair<Values, std::vector<std::int64_t>> out;
  for (const Bin& bin : all) {
    if (!(bin.mass > 0)) continue;
    out.first.push_back(bin.mass);
    out.second.push_back(bin.state);
  }
  return out;
}

Values tile_masses(const double* weights, const Gaussians& g, const std::int32_t* seeds,
            const Point* centres, const Rows& links, double grain) {
  Values masses(links.count), heights;
  std::vector<Index> visitor(links.count, -1);
  std::vector<int> reached;
  for (Index k = 0; k < g.count; ++k) {
    const double *mean = g.mean(k), *c = g.covariance(k);
    const double xx = c[0] + grain * grain, xy = c[1], yy = c[3] + grain * grain;
    const double scale = 1.0 / std::max(xx * yy - xy * xy, 1e-12 * xx * yy);
    const auto squared = [&](int tile) {
      const double x = centres[tile].x - mean[0], y = centres[tile].y - mean[1];
      return scale * (yy * x * x - 2.0 * xy * x * y + xx * y * y);
    };
    const double nearest = squared(seeds[k]);
    reached.assign(1, seeds[k]);
    heights.assign(1, 1.0);
    visitor[seeds[k]] = k;
    for (std::size_t i = 0; i < reached.size(); ++i) {
      for (int e = links.first[reached[i]]; e < links.first[reached[i] + 1]; ++e) {
        const int tile = links.column[e];
        if (visitor[tile] == k) continue;
        visitor[tile] = k;
        if (const double excess = squared(tile) - nearest; excess < kEdge * kEdge) {
          reached.push_back(tile);
          heights.push_back(std::exp(std::min(-0.5 * excess, 50.0)));
        }
      }
    }
    const double share = weights[k] / std::accumulate(heights.begin(), heights.end(), 0.0);
    for (std::size_t i = 0; i < reached.size(); ++i) masses[reached[i]] += share * heights[i];
  }
  return masses;
}

}  // namespace vbpomdp
