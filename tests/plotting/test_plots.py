import matplotlib.pyplot as plt
import numpy as np
import pytest

import cflp_core as cf
from cflp_core import metrics, plotting


@pytest.fixture
def ax():
    figure, (ax,) = plotting.panels(["title"])
    yield ax
    figure.canvas.draw()
    assert ax.get_xlabel() or ax.get_xticklabels()
    assert ax.get_ylabel()
    plt.close(figure)


def points(ax):
    return {drawn.get_label(): drawn.get_offsets().tolist() for drawn in ax.collections}


def test_a_plan_shows_what_changed(ax):
    inst = cf.load_instance("E")
    before, after = cf.solve(inst, open=[0, 2]), cf.solve(inst, closed=[0])
    drawn = points(plotting.plot_solution(inst, after, ax, reference=before, removed=0))
    assert drawn["removed"] == inst.facility_xy[[0]].tolist()
    assert drawn["now closed"] == inst.facility_xy[[2]].tolist()
    assert drawn["newly open"] == inst.facility_xy[[1, 3]].tolist()
    assert len(ax.collections[0].get_segments()) == 8


def test_an_empty_plan_without_coordinates_can_be_drawn(ax):
    inst = cf.Instance([9, 9], [1, 1], [1, 1, 1], [[1, 2, 3], [3, 2, 1]], reward=1)
    assert len(points(plotting.plot_solution(inst, cf.solve(inst), ax))["not served"]) == 3


def test_a_graph_shows_each_arc_and_ids_as_plain_text(ax):
    inst = cf.load_instance("E").replace(facility_ids=[f"$\\bad{{{k}$" for k in range(8)])
    plotting.plot_graph(inst, metrics.dependency_graph({0: [2], 2: [0], 5: []}), ax)
    assert len(ax.patches) == 2
    assert {text.get_text() for text in ax.texts} == {inst.facility_ids[k] for k in (0, 2, 5)}


def test_kernel_bars(ax):
    plotting.plot_kernel_relevance([{0, 1}, {0, 2}], ax)
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([1, 1 / 3])


def test_groups_skip_what_is_undefined(ax):
    plotting.plot_groups({"a": [1, 3, np.nan, np.inf], "b": []}, "value", ax)
    dots, median = ax.collections
    assert len(dots.get_offsets()) == 2 and median.get_segments()[0][0, 1] == 2


def test_regions_show_an_outline_each_and_the_lanes_that_leave(ax):
    inst, regions = cf.load_instance("E"), cf.Regions([0] * 4 + [1] * 4, [0] * 4 + [1] * 4)
    matrix = np.eye(8)
    matrix[0, 7] = 1
    plotting.plot_regions(inst, regions, ax, matrix)
    (leaving,) = (c for c in ax.collections if c.get_label() == "lane leaving a region")
    assert len(ax.patches) == 2
    assert np.array_equal(leaving.get_segments(), [[inst.facility_xy[0], inst.customer_xy[7]]])


def test_a_matrix_is_reordered_into_blocks(ax):
    matrix = [[1, 0, 2], [0, 0, 0], [0, 3, 0], [4, 0, 0]]
    plotting.plot_matrix(matrix, cf.Regions([0, -1, 1, 0], [0, 1, 0]), ax)
    assert ax.images[0].get_array().tolist() == [[1, 2, 0], [4, 0, 0], [0, 0, 3]]
    assert [(box.get_width(), box.get_height()) for box in ax.patches] == [(2, 2), (1, 1)]
