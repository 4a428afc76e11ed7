import numpy as np
import pytest
from floors import settings_with

from planner.mapping.belief import Belief
from planner.mapping.scan import Scan
from planner.slam.atlas import Atlas
from planner.slam.graph import Graph, edge
from planner.slam.redrawing import Redrawer


@pytest.mark.parametrize("ask", [Redrawer.advance, lambda redrawer, belief: redrawer.finish(belief, exactly=False)])
@pytest.mark.parametrize(("turn", "is_redrawn"), [(0.005, False), (0.01, True)])
def test_a_strained_loop_is_redrawn_only_if_one_of_its_nodes_moves(ask, turn, is_redrawn):
    """Either turn strains the loop by 15 cm or more. The smaller moves its node by under half a cell."""
    settings, drawn = settings_with(), np.array([(1.0, 1.0, 0.0), (31.0, 1.0, 0.0)])
    scan = Scan(0, (1, 1, 0), np.ones(90, np.float32), 0, 0.05, 0, 4)
    belief = Belief(settings, scan)
    belief.update(scan)
    atlas = Atlas(settings.laser.reach, drawn, [[belief.last_as_drawn().at((0, 0, 0))], []])
    solved = drawn + np.array([(0, 0, turn), (0, 0, 0)])
    redrawer = Redrawer(atlas, settings.resolution)
    redrawer.aim_at(Graph(solved, edge(0, 1, (30, 0, 0), np.eye(3), is_loop=True)))
    assert (ask(redrawer, {0: belief}) is not None) == is_redrawn
