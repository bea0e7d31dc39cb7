import numpy as np
import pytest
import shapely
from floors import MISSION, PIXELS, hall, maze, mission_on, paint, save_map, two_rooms
from hypothesis import given
from hypothesis import strategies as st
from samples import edited, gaussian
from scipy import ndimage
from scipy.sparse import csgraph, csr_array

from vbpomdp_ros.search.ground.floor import Floor
from vbpomdp_ros.search.ground.occupancy import Occupancy
from vbpomdp_ros.search.ground.raster import Placement, Raster
from vbpomdp_ros.search.ground.roadmap import Roadmap
from vbpomdp_ros.search.pose import Pose

seeds = st.integers(0, 2**32)


def walls_of(free, width=1 / PIXELS):
    y, x = np.nonzero(~free)
    return shapely.STRtree(shapely.box(x * width, y * width, (x + 1) * width, (y + 1) * width))


def cluttered(rng, share):
    free = ~ndimage.binary_dilation(rng.random((120, 160)) < share, iterations=2) & hall(8, 6)
    cells = np.where(free, 0, 100).astype(np.int8)
    return free, Floor.of(Occupancy(cells, Placement(Pose(0, 0, 0), 0.05)), None, 0.25, None)


@given(seeds, st.sampled_from([0.002, 0.05]), st.floats(-3, 3))
def test_a_line_is_clear_exactly_when_it_meets_no_blocked_square(seed, share, yaw):
    rng = np.random.default_rng(seed)
    free, placement = rng.random((40, 60)) > share, Placement(Pose(7, -3, yaw), 0.1)
    ends = rng.uniform(0, [60, 40], (2, 200, 2))
    ends[1, :100] = (ends[0, :100] + rng.normal(0, 4, (100, 2))).clip(0.01, [59.99, 39.99])  # short
    met = walls_of(free, 1).query(shapely.linestrings(ends.swapaxes(0, 1)), "intersects")[0]
    clear = Raster(free, placement).clear(*placement.to_map(ends))
    assert np.flatnonzero(~clear).tolist() == sorted(set(met))


def test_no_line_slips_between_the_corners_of_a_diagonal_wall():
    raster = Raster(~np.eye(9, dtype=bool), Placement(Pose(0, 0, 0), 1.0))
    assert not raster.clear(np.array([2.5, 5.5]), np.array([[5.5, 2.5], [3.5, 2.5]])).any()


@pytest.mark.parametrize("seed", range(6))
def test_roads_keep_the_radius_and_connect_all_that_the_pixels_do(seed):
    free, floor = cluttered(np.random.default_rng(seed), 0.0035)
    roadmap = Roadmap(floor, 0.6)
    graph = csr_array(roadmap.roads[::-1], (len(roadmap.nodes),) * 2)
    lines = shapely.linestrings(roadmap.nodes[np.transpose(graph.nonzero())])
    assert walls_of(free).query_nearest(lines, return_distance=True)[1].min() >= 0.25
    assert csgraph.connected_components(graph)[0] == ndimage.label(floor.drive.free)[1]


def test_a_bump_is_a_body_that_touches_a_wall():
    rng = np.random.default_rng(0)
    free, floor = cluttered(rng, 0.002)
    starts = floor.draw(300, rng)
    ends = starts + rng.normal(0, 0.3, starts.shape)
    lines = shapely.linestrings(np.stack([starts, ends], axis=1))
    gaps = walls_of(free).query_nearest(lines, return_distance=True, all_matches=False)[1]
    bumps = np.array([floor.bumps(a, b) for a, b in zip(starts, ends, strict=True)])
    assert (bumps[gaps < 0.249].all(), bumps[gaps > 0.25].any(), bumps.sum() > 50) == (1, 0, 1)


@pytest.mark.parametrize(("door", "rooms"), [(0.7, 2), (0.55, 1)])
def test_the_seeker_reaches_through_a_door_only_if_it_fits(tmp_path, door, rooms):
    floor = mission_on(tmp_path, two_rooms(door)).ground
    assert floor.area == pytest.approx(rooms * 4.3 * 4.3, rel=0.03)


def test_a_corridor_on_a_coarse_map_is_found(tmp_path):
    free = np.pad(np.ones((2, 20), bool), 1)
    assert mission_on(tmp_path, free, resolution=0.5).ground.area > 3


def test_a_keep_out_mask_with_its_own_placement_bars_the_seeker_and_not_the_target(tmp_path):
    save_map(tmp_path, np.zeros((10, 2), bool), "mask", 0.5, (6, 0, 0))
    floor = mission_on(tmp_path, hall(10, 5), MISSION + "keep_out: mask.yaml").ground
    places = np.array([[5.6, 2], [5.8, 2], [6.5, 2], [7.2, 2], [7.4, 2]])
    assert floor.drive.holds(places).tolist() == [1, 0, 0, 0, 1]
    assert floor.holds(places).all()
    assert floor.sees(places[0], places).all()
    assert floor.bumps(places[0], places[2])


def test_tiles_take_a_mixands_mass_on_its_own_side_of_a_wall(tmp_path):
    tiles = mission_on(tmp_path, paint(hall(10, 5), 5, 0, 5, 5)).tiles
    masses = tiles.masses(gaussian([4.5, 2.5], 0.5))
    assert (masses.sum(), masses[tiles.centres[:, 0] > 5].sum()) == pytest.approx((1, 0))
    masses = tiles.masses(gaussian([2.5, 2.5], 0.5))
    assert masses @ (tiles.centres - 2.5) ** 2 == pytest.approx([0.5, 0.5], rel=0.08)


def test_a_detour_winds_through_a_maze(tmp_path):
    floor = mission_on(tmp_path, maze(4, 1, 0), edited(MISSION, "1.0, 1.0", "0.5, 0.5")).ground
    way = np.vstack([[0.5, 0.5], floor.drive.detour(np.full(2, 0.5), np.full(2, 3.5), 1.0)])
    assert (way[-1].tolist(), floor.drive.clear(way[:-1], way[1:]).all()) == ([3.5, 3.5], True)
