"""Every topic that the source defines crosses the wire and has exactly one projection."""

from typing import get_args

import pytest

from tui.api.base import Topic, View
from tui.api.topics.market import Tape
from tui.api.transport import wire
from tui.views.tape import TapeProjection


def defined(base):
    """Python's own list of subclasses, which does not depend on where they were put."""
    found = {one for one in base.__subclasses__() if one.__module__.startswith("tui.")}
    return found.union(*map(defined, found))


async def test_every_topic_has_a_projection(make_rig):
    rig = await make_rig("matriks")
    assert rig.engine.topics.served() == defined(Topic) > {Tape}


def test_every_topic_and_view_crosses_the_wire():
    assert set(get_args(wire.topic_decoder().type)) == defined(Topic)
    assert set(get_args(wire.view_decoder().type)) == defined(View)


async def test_a_second_projection_of_a_topic_is_refused(make_rig):
    rig = await make_rig("matriks")
    rig.engine.topics.served()
    with pytest.raises(ValueError, match="Two projections serve the topic Tape"):
        rig.engine.topics.add(Tape, TapeProjection)
