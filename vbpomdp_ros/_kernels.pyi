from collections.abc import Sequence
from enum import Enum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Array: TypeAlias = NDArray[np.float64]
_Mixands: TypeAlias = tuple[_Array, _Array, _Array]

class Metric(Enum):
    euclidean = 0
    kl = 1
    jensen_shannon = 2
    wasserstein = 3
    bhattacharyya = 4

class Product(Enum):
    variational = 0
    quadrature = 1

def overlaps(
    means: _Array, covariances: _Array, weights: _Array, other_means: _Array, others: _Array, /
) -> _Array: ...
def density(points: _Array, weights: _Array, means: _Array, covariances: _Array, /) -> _Array: ...
def softmax_products(
    means: _Array,
    covariances: _Array,
    basis: _Array,
    loadings: _Array,
    biases: _Array,
    chosen: Sequence[int],
    method: Product,
    /,
) -> _Mixands: ...
def cluster(
    means: _Array, covariances: _Array, clusters: int, metric: Metric, /
) -> NDArray[np.int64]: ...
def runnalls(
    weights: _Array,
    means: _Array,
    covariances: _Array,
    groups: NDArray[np.int64],
    quotas: Sequence[int],
    /,
) -> _Mixands: ...
def k_means(weights: _Array, means: _Array, covariances: _Array, size: int, /) -> _Mixands: ...
def scatter(
    means: _Array, covariances: _Array, counts: NDArray[np.int64], normals: _Array, /
) -> _Array: ...
def refit(particles: _Array, weights: _Array, size: int, finest: _Array, /) -> _Mixands: ...
def class_probabilities(points: _Array, weights: _Array, biases: _Array, /) -> _Array: ...

_Raster: TypeAlias = tuple[NDArray[np.uint8], Sequence[float]]
_Indices: TypeAlias = NDArray[np.int32]
_Rows: TypeAlias = tuple[_Indices, _Indices, NDArray[np.float32]]

SECTORS: int
MEMOS: int

class RouteSettings:
    def __init__(
        self,
        stride: float,
        turn: float,
        sideways: bool,
        window: int,
        detection: float,
        chase: float,
        discount: float,
        overhead: float,
        reach: float,
        legs: int,
        branches: int,
    ) -> None: ...

class Seeker:
    def __init__(
        self,
        speed: float,
        turn_rate: float,
        step: float,
        sideways: bool,
        fov: float,
        swing: float,
        close: float,
        fading: float,
        berth: float,
        brush: float,
        slot: float,
        patience: float,
    ) -> None: ...

class TourSettings:
    def __init__(
        self, free_turn: float, overhead: float, round: float, horizon: float, beam: int
    ) -> None: ...

class Annealing:
    def __init__(
        self, work: float, hot: float, cold: float, rest: float, longest: float, seed: int
    ) -> None: ...

class Lookahead:
    def __init__(
        self,
        shortest: float,
        horizon: float,
        patience: float,
        round: float,
        beam: int,
        blocks: int,
        errand: float,
        missed: float,
        least: float,
    ) -> None: ...

_Floats: TypeAlias = NDArray[np.float32]
_Site: TypeAlias = tuple[_Array, _Rows, _Floats, NDArray[np.uint64], _Raster]
_Masses: TypeAlias = tuple[_Array, _Array, _Array, _Array, _Array]
_Tails: TypeAlias = tuple[_Indices, _Floats, _Floats, _Indices, NDArray[np.bool_], _Floats]

def pixels(raster: _Raster, points: _Array, /) -> NDArray[np.int64]: ...
def clear_lines(raster: _Raster, starts: _Array, ends: _Array, /) -> NDArray[np.bool_]: ...
def in_cone(
    states: _Array, pose: Sequence[float], reach: float, half_angle: float, /
) -> NDArray[np.bool_]: ...
def in_view(
    centres: _Array,
    masses: _Array,
    width: float,
    position: Sequence[float],
    yaws: _Array,
    half_angle: float,
    /,
) -> _Array: ...
def typical(
    states: _Array, weights: _Array, bins: NDArray[np.integer[Any]], width: float, /
) -> tuple[_Array, NDArray[np.int64]]: ...
def detour(raster: _Raster, start: _Array, end: _Array, margin: int, /) -> _Array: ...
def follow(
    drive: _Raster,
    comfort: _Raster,
    start: _Array,
    corners: _Array,
    stride: float,
    spacing: float,
    ahead: float,
    most: int,
    /,
) -> _Array: ...
def merge_neighbours(
    particles: _Array,
    weights: _Array,
    cells: _Indices,
    centres: _Array,
    links: _Indices,
    grain: float,
    sight: _Raster,
    focus: _Array,
    focus_radius: float,
    size: int,
    /,
) -> _Mixands: ...
def tile_masses(
    weights: _Array,
    means: _Array,
    covariances: _Array,
    seeds: _Indices,
    centres: _Array,
    links: _Rows,
    grain: float,
    /,
) -> _Array: ...
def best_plan(
    nodes: _Array,
    roads: _Rows,
    views: _Rows,
    catches: _Rows,
    settings: RouteSettings,
    masses: _Array,
    pose: Sequence[float],
    entries: _Indices,
    /,
) -> tuple[_Indices, float]: ...
def best_tour(
    nodes: _Array,
    roads: _Rows,
    sight: _Raster,
    places: _Array,
    worths: _Array,
    ranges: _Array,
    people: _Array,
    seeker: Seeker,
    settings: TourSettings,
    pose: Sequence[float],
    entries: _Indices,
    memos: NDArray[np.uint32],
    /,
) -> tuple[_Array, float]: ...
def quickest_ways(roads: _Rows, headings: _Floats, seeker: Seeker, /) -> NDArray[np.uint64]: ...
def anneal_plan(
    site: _Site,
    seeker: Seeker,
    masses: _Masses,
    node: int,
    yaw: float,
    settings: Annealing,
    spacing: float,
    /,
) -> tuple[_Array, _Indices, _Floats, _Floats]: ...
def retrace_plans(
    site: _Site,
    seeker: Seeker,
    masses: _Masses,
    nodes: _Indices,
    yaws: _Floats,
    flags: NDArray[np.bool_],
    rest: float,
    /,
) -> tuple[_Array, _Indices, _Floats]: ...
def look_ahead(
    site: _Site,
    seeker: Seeker,
    masses: _Masses,
    places: _Indices,
    tails: _Tails,
    values: _Floats,
    people: _Array,
    settings: Lookahead,
    pose: Sequence[float],
    entries: _Indices,
    memos: NDArray[np.uint32],
    /,
) -> tuple[_Array, float, float]: ...
def first_sightings(
    particles: _Array,
    weights: _Array,
    poses: _Array,
    reach: float,
    half_angle: float,
    capture_radius: float,
    sight: _Raster,
    /,
) -> _Array: ...

class Pomcp:
    def __init__(self, low: _Array, high: _Array, discount: float, normals: _Array, /) -> None: ...
    def add_labels(self, logits: _Array, confusion: _Array, /) -> None: ...
    def add_readings(
        self,
        view: _Array,
        edges: Sequence[Sequence[float]],
        light: _Array,
        sigma: float,
        rate: float,
        dropout: float,
        /,
    ) -> None: ...
    def add_action(
        self,
        move: _Array,
        weights: _Array,
        means: _Array,
        covariances: _Array,
        sensors: Sequence[int],
        base: float,
        ends: bool,
        /,
    ) -> None: ...
    def add_region(self, view: _Array, radius: float, reward: float, ends: bool, /) -> None: ...
    def add_goal(self, view: _Array, radius: float, action: int, /) -> None: ...
    def search(
        self,
        weights: _Array,
        means: _Array,
        covariances: _Array,
        depth: int,
        exploration: float,
        blind: bool,
        seconds: float,
        simulations: int,
        seed: int,
        /,
    ) -> tuple[_Array, int]: ...
