// The quickest ways between all the nodes of a roadmap, by Dijkstra's method outward from each
// goal. Each road is charged its turn into the next.
#include <queue>

#include "moves.hpp"

namespace vbpomdp {

void quickest_ways(const Rows& roads, const float* headings, const Seeker& seeker, Way* all) {
  // For each road, the place of the one that leads back among its own node's.
  std::vector<std::uint16_t> backs(roads.first[roads.count]);
  for (int node = 0; node < roads.count; ++node) {
    for (int e = roads.first[node]; e < roads.first[node + 1]; ++e) {
      const auto *first = roads.column + roads.first[roads.column[e]],
                 *end = roads.column + roads.first[roads.column[e] + 1];
      backs[e] = std::find(first, end, node) - first;
    }
  }
  using Item = std::pair<float, int>;
  std::priority_queue<Item, std::vector<Item>, std::greater<>> open;
  for (int goal = 0; goal < roads.count; ++goal) {
    Way* ways = all + goal * roads.count;
    std::fill_n(ways, roads.count, Way{INFINITY, 0, 0});
    ways[goal].seconds = 0.0f;
    for (open.push({0.0f, goal}); !open.empty();) {
      const auto [seconds, node] = open.top();
      open.pop();
      if (seconds > ways[node].seconds) continue;
      for (int e = roads.first[node]; e < roads.first[node + 1]; ++e) {
        Way& way = ways[roads.column[e]];
        float through = seconds + std::max(roads.value[e] / seeker.speed, seeker.step);
        if (through >= way.seconds) continue;
        const double inward = headings[e] + kTau / 2;
        if (node != goal) {
          through += delay_of(seeker, inward, headings[roads.first[node] + ways[node].road]);
          if (through >= way.seconds) continue;
        }
        const auto arrival = static_cast<std::uint16_t>(std::lround(inward / kTau * 65536));
        way = {through, backs[e], node == goal ? arrival : ways[node].arrival};
        open.push({through, roads.column[e]});
      }
    }
  }
}

}  // namespace vbpomdp
