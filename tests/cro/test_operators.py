"""Each operator of the two searches obeys its own rule."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from windkit_cro._evolution import Evolution
from windkit_cro._genes import split_name
from windkit_cro._pool import Pool
from windkit_cro._reef import Reef
from windkit_cro._search import Arena

from windkit.weather import node_column

GRID = [
    node_column(variable, y, x) + average
    for variable in "abc"
    for y in range(7)
    for x in range(7)
    for average in ("", "_ma4")
]
SETS = st.sets(st.integers(0, 11), min_size=4, max_size=4).map(lambda columns: tuple(sorted(columns)))


def arena(names=range(100), size=3, budget=10_000, seed=0):
    """The error of a set is the sum of its positions."""
    values = np.random.default_rng(0).normal(size=(len(names), 50, 1))
    pool = Pool(names, values, 50)
    return Arena(pool, lambda coral: (float(sum(coral)), None), size, budget, 0.0, np.random.default_rng(seed))


def reef(cells=None, size=3, **settings):
    usual = {"reef_size": len(cells or range(20)), "occupied": 0.5, "broadcast": 0.6, "attempts": 3, "budding": 0.1}
    usual |= {"max_copies": 3, "depredation": 0.1, "depredation_probability": 0.1}
    result = Reef(arena(size=size), **(usual | settings))
    result.cells = list(cells or result.cells)
    return result


def ladder(n):
    """Corals from the healthiest to the least healthy."""
    return [(0, 1, 2 + i) for i in range(n)]


def test_a_new_reef_is_partly_occupied():
    corals = reef(reef_size=50, occupied=0.4).corals
    assert len(corals) == 20
    assert all(len(set(coral)) == 3 for coral in corals)


def test_the_broadcast_share_spawns_once_each_and_the_rest_brood():
    couples, brooders = reef(ladder(20), broadcast=0.6).pair_off()
    assert (len(couples), len(brooders)) == (6, 8)
    assert sorted([*(coral for couple in couples for coral in couple), *brooders]) == ladder(20)


@given(SETS, SETS)
def test_spawning_keeps_shared_genes_and_invents_none(mother, father):
    larva = reef(size=4).spawn(mother, father)
    assert set(mother) & set(father) <= set(larva) <= set(mother) | set(father)
    assert list(larva) == sorted(set(larva))
    assert len(larva) == 4


def test_spawning_mixes_both_parents():
    sea = reef()
    assert len({sea.spawn((0, 1, 2), (3, 4, 5)) for _ in range(300)}) == 20


@given(SETS)
def test_brooding_changes_exactly_one_predictor(parent):
    larva = reef(size=4).brood(parent)
    assert len(larva) == len(set(larva)) == 4
    assert len(set(larva) - set(parent)) == 1


def test_a_larva_takes_an_empty_cell_whatever_its_health():
    assert reef([None]).settle((97, 98, 99))


@pytest.mark.parametrize(("larva", "settles"), [((0, 1, 4), True), ((0, 2, 4), False), ((0, 1, 9), False)])
def test_a_larva_displaces_only_a_less_healthy_coral(larva, settles):
    sea = reef([(0, 1, 5)])
    assert sea.settle(larva) == settles
    assert sea.cells == [larva if settles else (0, 1, 5)]


@pytest.mark.parametrize("attempts", [1, 4])
def test_a_larva_has_kappa_attempts(attempts):
    sea, settled = reef(reef_size=5, attempts=attempts), []
    for _ in range(1500):
        sea.cells = [*ladder(4), None]
        settled.append(sea.settle((7, 8, 9)))
    assert np.mean(settled) == pytest.approx(1 - 0.8**attempts, abs=0.04)


def test_only_the_healthiest_share_buds():
    sea = reef([*ladder(10), *[None] * 990], budding=0.2)
    sea.bud()
    assert Counter(sea.corals) == Counter(ladder(10) + ladder(2))


def test_budding_stops_at_mu_copies():
    sea = reef([*ladder(1), *[None] * 50], budding=1.0, max_copies=4)
    for _ in range(10):
        sea.bud()
    assert sea.corals == ladder(1) * 4


def test_depredation_takes_only_the_worst_share_with_its_probability():
    sea, deaths = reef(reef_size=10, depredation=0.3, depredation_probability=0.25), []
    for _ in range(1000):
        sea.cells = list(ladder(10))
        sea.depredate()
        deaths.append([cell is None for cell in sea.cells])
    assert not np.any(deaths, axis=0)[:7].any()
    np.testing.assert_allclose(np.mean(deaths, axis=0)[7:], 0.25, atol=0.05)


def test_depredation_spares_the_best():
    sea = reef(ladder(5), depredation=1.0, depredation_probability=1.0)
    sea.depredate()
    assert sea.corals == ladder(1)


def test_a_step_changes_one_gene_and_reaches_the_eight_neighbours():
    ring, start = arena(GRID), GRID.index("b@3N3E")
    reached = {GRID[ring.genes.step(start, ring.rng)] for _ in range(400)}
    nodes = {node_column("b", 3 + i, 3 + j) for i in (-1, 0, 1) for j in (-1, 0, 1)}
    assert reached == nodes | {"a@3N3E", "c@3N3E", "b@3N3E_ma4"}


def test_a_corner_has_three_neighbours_even_at_the_date_line():
    genes = arena([node_column("a", y, x) for y in range(3) for x in (179, 180, 181)]).genes
    assert sorted(genes.neighbours(0)) == [1, 3, 4]


def test_a_plain_columns_neighbour_is_the_one_most_like_it():
    values = np.random.default_rng(0).normal(size=(60, 200, 1))
    values[41] = 0.3 * values[41] - values[7]
    assert Pool(range(60), values, 200).similar(7)[0] == 41


def test_gaussian_mutation_is_centred_and_prefers_short_moves():
    ring, start = arena(GRID), GRID.index("b@3N3E")
    moves = np.array([split_name(GRID[ring.genes.gaussian(start, ring.rng)])[0] for _ in range(1500)]) - 3
    np.testing.assert_allclose(moves.mean(axis=0), 0, atol=0.1)
    np.testing.assert_allclose(moves.std(axis=0), np.sqrt(0.9**2 + 1 / 12), atol=0.08)


def test_two_point_crossover_takes_one_stretch_from_the_father():
    evolution = Evolution(arena(size=4), 10, 2, 1.0, 0.0)
    children = {evolution.two_point((0, 10, 20, 30), (1, 11, 21, 31)) for _ in range(300)}
    patterns = {"".join(str(column % 10) for column in child) for child in children}
    assert patterns == {"0" * a + "1" * (b - a) + "0" * (4 - b) for a in range(4) for b in range(a + 1, 5)}


@given(SETS, SETS)
def test_two_point_crossover_repeats_no_predictor(mother, father):
    assert len(set(Evolution(arena(size=4), 10, 2, 1.0, 0.0).two_point(mother, father))) == 4


def test_a_tournament_favours_the_healthy():
    evolution = Evolution(arena(), 2, 3, 1.0, 0.0)
    wins = [evolution.tournament(ladder(2)) == ladder(1)[0] for _ in range(1000)]
    assert np.mean(wins) == pytest.approx(7 / 8, abs=0.04)


def test_no_generation_loses_the_best():
    for search in (reef(depredation=0.9, depredation_probability=0.9), Evolution(arena(), 6, 2, 1.0, 1.0)):
        best = [min(map(sum, population)) for population, _ in zip(search.generations(), range(40), strict=False)]
        assert best == sorted(best, reverse=True)
        assert best[-1] < best[0]
