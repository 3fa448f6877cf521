"""The same mathematics in plain NumPy, for the tests and the speed benchmark. It shares no code with the plugin.

A network is an input's number, or a pair of networks.
"""

import numpy as np


class Examples:
    """Fits networks to one target, each subtree once. Rows where it is NaN, such as a query, are only evaluated."""

    def __init__(self, X, y, weights, alpha):
        self.X, self.y, self.known = X, y, np.flatnonzero(~np.isnan(y))
        self.weights = weights / weights[self.known].mean()
        self.penalty = alpha * np.diag([0, 1, 1, 10, 10, 10])
        self.low, self.high = np.nanmin(y), np.nanmax(y)
        self.fitted = self.scored = self.known
        self.outputs, self.errors = {}, {}

    def output(self, network):
        if not isinstance(network, tuple):
            return self.X[:, network]
        if network not in self.outputs:
            a, b = map(self.output, network)
            terms = np.column_stack([np.ones(len(a)), a, b, a * b, a * a, b * b])
            design = terms[self.fitted]
            weighted = design.T * self.weights[self.fitted]
            coefficients = np.linalg.solve(weighted @ design + self.penalty, weighted @ self.y[self.fitted])
            self.outputs[network] = np.clip(terms @ coefficients, self.low, self.high)
        return self.outputs[network]

    def error(self, network):
        if network not in self.errors:
            weights = self.weights[self.scored]
            self.errors[network] = weights @ (self.output(network) - self.y)[self.scored] ** 2 / weights.sum()
        return self.errors[network]


def grow(examples, n_survivors, max_layers, validation_fraction, **_):
    n_validation = max(int(validation_fraction * len(examples.known)), 1)
    examples.fitted, examples.scored = examples.known[:-n_validation], examples.known[-n_validation:]
    layer, best = list(range(examples.X.shape[1])), None
    for _ in range(max_layers):
        pairs = [(a, b) for i, a in enumerate(layer) for b in layer[i + 1 :]] or [(layer[0], layer[0])]
        layer = sorted(pairs, key=lambda pair: round(examples.error(pair), 12))[:n_survivors]
        if best is not None and round(examples.error(layer[0]), 12) >= round(examples.error(best), 12):
            break
        best = layer[0]
        if len(layer) == 1:
            break
    return best


def size(tree):
    return 1 + size(tree[0]) + size(tree[1]) if isinstance(tree, tuple) else 0


def subtrees(tree, path=()):
    """List (path, subtree) in preorder."""
    if not isinstance(tree, tuple):
        return [(path, tree)]
    return [(path, tree), *subtrees(tree[0], (*path, 0)), *subtrees(tree[1], (*path, 1))]


def graft(tree, path, new):
    if not path:
        return new
    return (tree[0], graft(tree[1], path[1:], new)) if path[0] else (graft(tree[0], path[1:], new), tree[1])


def evolve(examples, seed, population_size, n_generations, max_nodes, **rates):
    n_inputs, n = examples.X.shape[1], len(examples.known)

    def uniform():
        nonlocal seed
        seed = seed * 48271 % (2**31 - 1)
        return seed / (2**31 - 1)

    def pick(options):
        return options[int(uniform() * len(options))]

    def random_tree(room):
        parts = [pick(range(n_inputs)) for _ in range(2 + pick(range(min(room, 3))))]
        while len(parts) > 1:
            i = pick(range(len(parts) - 1))
            parts[i : i + 2] = [(parts[i], parts[i + 1])]
        return parts[0]

    def mdl(tree):
        coding = rates["parsimony"] * 0.5 * 6 * size(tree) * np.log(n)
        return round(float(coding + 0.5 * n * np.log(max(examples.error(tree), 1e-12))), 6)

    def select(scored):
        return min((pick(scored) for _ in range(rates["tournament_size"])), key=lambda entry: entry[0])[1]

    def cross(first, second):
        (here, given), (there, taken) = pick(subtrees(first)), pick(subtrees(second))
        children = [(graft(first, here, taken), first), (graft(second, there, given), second)]
        return [child if size(child) <= max_nodes else parent for child, parent in children]

    def mutate(tree):
        path, old = pick(subtrees(tree))
        room = max_nodes - size(tree) + size(old)
        if uniform() < 0.5 and room:
            return graft(tree, path, random_tree(room))
        choices = range(n_inputs) if size(old) else [*range(old + 1, n_inputs), *range(old)] or [old]
        return graft(tree, path, pick(choices))

    def score(trees):
        trees = [tree if size(tree) else (tree, tree) for tree in trees]
        return [(mdl(tree), tree) for tree in trees]

    scored = score([random_tree(max_nodes) for _ in range(population_size)])
    for _ in range(n_generations):
        children = []
        while len(children) < population_size:
            pair = [select(scored), select(scored)]
            pair = cross(*pair) if uniform() < rates["crossover_rate"] else pair
            children += [mutate(child) if uniform() < rates["mutation_rate"] else child for child in pair]
        scored = score([min(scored, key=lambda entry: entry[0])[1], *children[1:population_size]])
    return min(scored, key=lambda entry: entry[0])[1]


class Reference:
    """Mimics the unfitted regressor ``like``: `GMDHRegressor`, `LWGMDHRegressor` or `GPLWGMDHRegressor`."""

    def __init__(self, like):
        self.params = like.get_params()

    def search(self, X, y, weights):
        examples = Examples(X, y, weights, self.params["alpha"])
        if "population_size" not in self.params:
            return grow(examples, **self.params)
        return evolve(examples, np.random.RandomState(self.params["random_state"]).randint(1, 2**31 - 1), **self.params)

    def fit(self, X, Y):
        self.X, self.mean, self.scale = X, np.nanmean(Y, axis=0), np.nanstd(Y, axis=0)
        self.x_mean, self.x_scale = X.mean(axis=0), X.std(axis=0)
        self.inputs, self.targets = (X - self.x_mean) / self.x_scale, ((Y - self.mean) / self.scale).T
        if not self.params.get("per_query"):
            self.networks = [self.search(self.inputs, y, np.ones(len(X))) for y in self.targets]
        factors = self.params.get("distance_weights")
        self.factors = np.ones(X.shape[1]) if factors is None else np.asarray(factors)
        self.points = X * self.factors
        self.precision = np.linalg.pinv(np.atleast_2d(np.cov(self.points.T)))
        self.squared_unit = 2 * self.points.var(axis=0).sum()
        return self

    def neighbours(self, query):
        if "n_neighbors" not in self.params:
            return np.arange(len(self.X)), np.ones(len(self.X))
        offsets = self.points - query * self.factors
        squared = (offsets**2).sum(axis=1) / self.squared_unit
        rows = np.sort(np.argsort(squared)[: self.params["n_neighbors"]])
        m = np.sqrt((offsets[rows] @ self.precision * offsets[rows]).sum(axis=1))
        delta = self.params["min_bandwidth"]
        h = (1 - delta) * (m.min() * (m.max() - m) / (m * (m.max() - m.min()))) ** 2 + delta
        weights = np.exp(-squared[rows] / h**2)
        return rows, np.maximum(weights, np.exp(-30) * weights.max())

    def predict(self, queries):
        predictions = np.empty((len(queries), len(self.targets)))
        for i, query in enumerate(queries):
            rows, weights = self.neighbours(query)
            X, weights = self.inputs[rows], np.append(weights, 0)
            X = np.vstack([X, np.clip((query - self.x_mean) / self.x_scale, X.min(axis=0), X.max(axis=0))])
            for k, target in enumerate(self.targets):
                y = np.append(target[rows], np.nan)
                network = self.search(X, y, weights) if self.params.get("per_query") else self.networks[k]
                predictions[i, k] = Examples(X, y, weights, self.params["alpha"]).output(network)[-1]
        return predictions * self.scale + self.mean
