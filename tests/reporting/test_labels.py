import random

import pytest

from splitwood.reporting.page.labels import group_labels

NAMES = [f"t{number:02}" for number in range(30)]


@pytest.mark.parametrize("seed", range(10))
def test_groups_that_differ_have_labels_that_differ_and_are_true(seed):
    chance = random.Random(seed)
    groups = [{*NAMES[:20], *chance.sample(NAMES[20:], chance.randint(4, 6))} for _ in range(80)]
    labels = group_labels(groups)
    assert len(set(map(str, labels))) == len(set(map(frozenset, groups)))
    for group, label in zip(groups, labels, strict=True):
        named = set(label.names.split(", "))
        assert named <= group
        assert len(named) + label.more == len(group)


def test_a_label_names_the_taxa_that_set_its_group_apart():
    labels = group_labels(["ABCDEFX", "ABCDEFY", "EDCBA", "AB"])
    assert [str(label) for label in labels] == [
        "A, B, C, X and 3 more",
        "A, B, C, Y and 3 more",
        "A, B, C, D, E",
        "A, B",
    ]
