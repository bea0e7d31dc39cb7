"""Slow, plain twins of the kernels, and answers by brute force. They use nothing of the product."""

import itertools

import numpy as np
from scipy.linalg import sqrtm
from scipy.special import expit, log_softmax, logsumexp
from scipy.stats import multivariate_normal


def mixands(m):
    return list(zip(m.weights, m.means, m.covariances, strict=True))


def pdf(m, points):
    return sum(w * multivariate_normal(mean, c).pdf(points) for w, mean, c in mixands(m))


def inner(a, b):
    pairs = itertools.product(mixands(a), mixands(b))
    return sum(u * v * multivariate_normal(p, s + t).pdf(q) for (u, p, s), (v, q, t) in pairs)


def moments(m):
    """The mass, and the raw first and second moments."""
    second = sum(w * (c + np.outer(mean, mean)) for w, mean, c in mixands(m))
    return np.concatenate([[m.weights.sum()], m.weights @ m.means, second.ravel()])


def grid(low, high, count, dimension=2):
    """Midpoints (count**dimension, dimension), and the volume of a cell."""
    axis = low + (np.arange(count) + 0.5) * (high - low) / count
    points = np.stack(np.meshgrid(*[axis] * dimension, indexing="ij"), -1).reshape(-1, dimension)
    return points, ((high - low) / count) ** dimension


def product(mean, covariance, weights, biases, chosen, count):
    """The log evidence and the moments of a Gaussian times a class, on a grid that zooms in."""
    n, root = len(mean), np.linalg.cholesky(covariance)
    centre, reach = np.zeros(n), np.full(n, 60.0)
    for nodes in (count // 3, count // 3, count // 3, count):
        unit, cell = grid(-1, 1, nodes, n)
        z = centre + reach * unit
        points = mean + z @ root.T
        logs = log_softmax(weights @ points.T + biases[:, None], axis=0)[chosen] - 0.5 * (
            z * z
        ).sum(1)
        log_evidence = logsumexp(logs) + np.log(cell * reach.prod()) - n / 2 * np.log(2 * np.pi)
        live = z[logs > logs.max() - 22]
        centre, reach = (
            (live.max(0) + live.min(0)) / 2,
            np.ptp(live, axis=0) / 2 + 4 * reach / nodes,
        )
    p = np.exp(logs - logsumexp(logs))
    return log_evidence, p @ points, np.atleast_2d(np.cov(points.T, aweights=p, bias=True))


def variational(mean, covariance, w, b, j):
    """The paper's equations, in the full state and in information form."""
    count, precision = len(b), np.linalg.inv(covariance)
    mu, sigma, alpha = mean, covariance, 0.0
    for _ in range(3000):
        y = w @ mu + b
        xi = np.sqrt(np.einsum("ci,ij,cj->c", w, sigma, w) + (y - alpha) ** 2)
        lam = (expit(xi) - 0.5) / (2 * xi)
        alpha = ((count - 2) / 4 + lam @ y) / lam.sum()
        h = w[j] - w.sum(0) / 2 + 2 * (lam * (alpha - b)) @ w
        sigma = np.linalg.inv(precision + 2 * (w.T * lam) @ w)
        mu, before = sigma @ (precision @ mean + h), mu
        if np.abs(mu - before).max() < 1e-11:
            break
    g = b[j] - b.sum() / 2 + alpha * (count / 2 - 1)
    g += (xi / 2 + lam * (xi**2 - (b - alpha) ** 2) - np.logaddexp(0, xi)).sum()
    g += 0.5 * (mu @ np.linalg.solve(sigma, mu) - mean @ precision @ mean)
    return g + 0.5 * np.log(np.linalg.det(sigma) / np.linalg.det(covariance)), mu, sigma


def merge(a, b):
    (u, p, s), (v, q, t) = a, b
    w = u + v
    return w, (u * p + v * q) / w, (u * s + v * t) / w + u * v / w**2 * np.outer(p - q, p - q)


def runnalls(m, size):
    def own(mixand):
        return mixand[0] * np.linalg.slogdet(mixand[2])[1]

    parts = mixands(m)
    while len(parts) > size:
        i, j = min(
            itertools.combinations(range(len(parts)), 2),
            key=lambda ij: (
                own(merge(parts[ij[0]], parts[ij[1]])) - own(parts[ij[0]]) - own(parts[ij[1]])
            ),
        )
        parts[i] = merge(parts[i], parts.pop(j))
    return parts


def kl(p, s, q, t):
    solved = np.linalg.solve(t, s + np.outer(p - q, p - q))
    return 0.5 * (np.trace(solved) - len(p) + np.log(np.linalg.det(t) / np.linalg.det(s)))


def distance(metric, p, s, q, t):
    if metric == "euclidean":
        return (p - q) @ (p - q)
    if metric == "kl":
        return (kl(p, s, q, t) + kl(q, t, p, s)) / 2
    if metric == "jensen_shannon":
        middle = merge((1, p, s), (1, q, t))[1:]
        return (kl(p, s, *middle) + kl(q, t, *middle)) / 2
    if metric == "wasserstein":
        return (p - q) @ (p - q) + np.trace(s + t - 2 * sqrtm(sqrtm(t) @ s @ sqrtm(t))).real
    mid, det = (s + t) / 2, np.linalg.det
    return (p - q) @ np.linalg.solve(mid, p - q) / 8 + np.log(
        det(mid) / np.sqrt(det(s) * det(t))
    ) / 2


class GridFilter:
    """The exact filter of the 2-D searches: unit noise, and a state that is clipped to ±10."""

    def __init__(self, prior):
        self.axis = np.linspace(-10, 10, 101)
        self.points = np.stack(np.meshgrid(self.axis, self.axis, indexing="ij"), -1).reshape(-1, 2)
        self.masses = pdf(prior, self.points) / pdf(prior, self.points).sum()

    def update(self, delta, likelihood):
        from scipy.stats import norm

        edges = np.concatenate([[-np.inf], self.axis[:-1] + 0.1, [np.inf]])
        x, y = (np.diff(norm.cdf(edges - self.axis[:, None] - d), axis=1) for d in delta)
        self.masses = (x.T @ self.masses.reshape(101, 101) @ y).ravel() * likelihood(self.points)
        self.masses /= self.masses.sum()


def first_sightings(points, weights, poses, clear):
    """For a view of 4 m and 90°, and capture at 1 m."""
    sighted, caught, gains = np.zeros(len(points), bool), np.zeros(len(points), bool), []
    for x, y, yaw in poses:
        offsets = (points - [x, y]) @ [1, 1j] * np.exp(-1j * yaw)
        open_to = clear(np.array([x, y]), points) & ~caught
        shown = open_to & ~sighted & (abs(offsets) <= 4) & (abs(np.angle(offsets)) <= np.pi / 4)
        near = open_to & (abs(offsets) <= 1)
        gains.append(weights @ shown + weights @ near)
        sighted, caught = sighted | shown, caught | near
    return gains


def best_path(parents, views, sectors, masses):
    """Of a tree with steps of one: a window of 8 sectors, detection 0.9, and discount 0.9."""
    paths, scored = [[0]], []
    for node, parent in enumerate(parents, 1):
        paths.append([*paths[parent], node])
    for path in paths:
        left, reward = masses.copy(), 0.0
        for step, node in enumerate(path, 1):
            windows = views[node] & ((sectors[node] - np.arange(32)[:, None]) % 32 < 8)
            taken = 0.9 * left * windows[(windows @ left).argmax()]
            left, reward = left - taken, reward + 0.9**step * taken.sum()
        scored.append((reward / (1 - 0.9 ** (len(path) + 2)), path, reward))
    return max(scored)[1:]


def association(pairs, misses, births):
    """The chance that each track gave each detection, over every way to pair them."""
    (tracks, detections), chances, total = pairs.shape, np.zeros_like(pairs), 0.0
    for choice in itertools.product([None, *range(detections)], repeat=tracks):
        taken = [(t, d) for t, d in enumerate(choice) if d is not None]
        if len({d for _, d in taken}) == len(taken):
            weight = np.prod(
                [misses[t] if d is None else pairs[t, d] for t, d in enumerate(choice)]
            )
            weight *= np.prod([births[d] for d in range(detections) if d not in choice])
            total += weight
            for pair in taken:
                chances[pair] += weight
    return chances / total
