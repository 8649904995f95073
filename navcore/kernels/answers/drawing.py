"""Road shapes in bulk, for pictures and isochrones."""

from navcore.kernels.answers.trace import add_point
from navcore.kernels.data.roads import UNITS_PER_DEGREE, wrapped
from navcore.kernels.data.state import Query
from navcore.kernels.language.functions import kernel
from navcore.kernels.language.status import DAMAGED, DONE, FULL
from navcore.kernels.locate.snap import MAX_CHILDREN


@kernel
def find_segments(query: Query, _: object) -> int:
    """List in `query.vertices` the segments below the horizon whose boxes meet the request's box.

    The origin is its south-west corner, and the destination its north-east one.
    """
    roads, request, boxes, found = query.roads, query.request, query.pending, query.vertices
    south, north = request.origin_lat * UNITS_PER_DEGREE, request.destination_lat * UNITS_PER_DEGREE
    middle = int((request.origin_lon + request.destination_lon) * (UNITS_PER_DEGREE / 2))
    reach = (request.destination_lon - request.origin_lon) * (UNITS_PER_DEGREE / 2)
    if not boxes.fit(1):
        return FULL
    boxes[0] = roads.box_first.last
    boxes.count, found.count = 1, 0
    for _step in range(roads.box_first.last + 2):
        if boxes.count == 0:
            return DONE
        boxes.count -= 1
        box = boxes[boxes.count]
        low, half = roads.box_south[box], (roads.box_width[box] + 1) >> 1
        if low > north or low + roads.box_height[box] < south:
            continue
        if abs(wrapped(middle - roads.box_west[box] - half)) > half + reach:
            continue
        if not (boxes.reserve(MAX_CHILDREN) and found.reserve(MAX_CHILDREN)):
            return FULL
        first = roads.box_first[box]
        for child in range(first, first + min(roads.box_count[box], MAX_CHILDREN)):
            if box >= roads.leaf_count:
                boxes[boxes.count] = child
                boxes.count += 1
            elif child < query.options.horizon:
                found[found.count] = child
                found.count += 1
    return DAMAGED


@kernel
def draw_segments(query: Query, _: object) -> int:
    """For the segments in `batch.statuses`: points to `geometry`, their counts to `vertices`."""
    segments, shape = query.batch.statuses, query.shape
    if not (shape.fit(query.roads.max_shape_points + 2) and query.vertices.fit(segments.count)):
        return FULL
    query.geometry.count, query.vertices.count = 0, segments.count
    for index in range(segments.count):
        query.roads.decode(segments[index], shape)
        if not query.geometry.reserve(2 * shape.count):
            return FULL
        query.vertices[index] = shape.count
        for place in range(shape.count):
            add_point(query, shape[place].lat, shape[place].lon)
    return DONE
