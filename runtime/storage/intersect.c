// Lists of like length are merged, and a short one gallops through a long one. Once a left list has
// cost as much as marking it in a bitmap would, it is marked, and from then on a right list costs
// one probe a node. So marking at most doubles the work, however briefly a list stays.
#include "runtime/storage/intersect.h"

#include "base/hot.h"
#include "runtime/storage/distinct.h"
#include "runtime/storage/list_kernels.h"

// How many times longer than the other a list must be for galloping to beat merging, and probing.
enum { GALLOP_OVER_MERGE = 16, GALLOP_OVER_PROBE = 64 };

struct Intersector {
    const ListKernels *kernels;
    Heap *heap;
    uint32_t node_count;
    const uint32_t *candidate; // the end of the last left list that was not marked
    uint64_t spent;            // the nodes read on its behalf
    NodeList marked;           // all NULL if forgotten
    uint32_t *marks;
    Scratch copy; // of the nodes whose marks are set, to clear them by
    uint64_t copy_count;
    uint32_t *offsets; // by marked node: where it first stands after marked.at
    bool has_offsets;
};

typedef enum { BY_MERGING, BY_PROBING, BY_GALLOPING } Method;

Intersector *intersector_create(Heap *heap, uint32_t node_count) {
    Intersector *intersector = NEW(heap, Intersector);
    intersector->kernels = list_kernels();
    intersector->heap = intersector->copy.heap = heap;
    intersector->node_count = node_count;
    return intersector;
}

void intersector_forget(Intersector *intersector) {
    intersector->candidate = NULL;
    intersector->marked = (NodeList){0};
}

static uint64_t length_of(NodeList list) {
    return (uint64_t)(list.end - list.at);
}

static void mark(Intersector *intersector, NodeList list) {
    if (!intersector->marks)
        intersector->marks =
            NEW_ARRAY(intersector->heap, uint32_t, intersector->node_count / 32 + 1);
    uint32_t *marks = intersector->marks;
    uint64_t count = length_of(list);
    uint32_t *copy = scratch_take(&intersector->copy, count * sizeof *copy);
    for (uint64_t i = 0; i < intersector->copy_count; i++)
        marks[copy[i] / 32] = 0;
    for (uint64_t i = 0; i < count; i++) {
        uint32_t node = copy[i] = list.at[i];
        marks[node / 32] |= 1U << node % 32;
    }
    intersector->copy_count = count;
    intersector->marked = list;
    intersector->has_offsets = false;
    intersector->spent = 0;
}

// Counting never needs these.
static void note_offsets(Intersector *intersector) {
    if (!intersector->offsets)
        intersector->offsets = NEW_ARRAY(intersector->heap, uint32_t, intersector->node_count);
    for (uint64_t i = intersector->copy_count; i-- > 0;)
        intersector->offsets[intersector->marked.at[i]] = (uint32_t)i;
    intersector->has_offsets = true;
}

// Whether `left` is marked, which it becomes if it has earned that.
static inline bool hold_marked(Intersector *intersector, NodeList left, uint64_t *work) {
    if (left.end == intersector->marked.end && left.at >= intersector->marked.at)
        return true;
    if (left.end != intersector->candidate) {
        intersector->candidate = left.end;
        intersector->spent = 0;
    }
    if (intersector->spent < length_of(left) || length_of(left) > UINT32_MAX)
        return false;
    mark(intersector, left);
    *work += length_of(left);
    return true;
}

static inline Method choose(Intersector *intersector, NodeList left, NodeList right,
                            uint64_t *work) {
    if (length_of(right) > GALLOP_OVER_PROBE * length_of(left))
        return BY_GALLOPING;
    if (hold_marked(intersector, left, work))
        return BY_PROBING;
    bool is_skewed = length_of(right) > GALLOP_OVER_MERGE * length_of(left) ||
                     length_of(left) > GALLOP_OVER_MERGE * length_of(right);
    return is_skewed ? BY_GALLOPING : BY_MERGING;
}

// Moves `list` to its first node that is at least `least`, in time that follows the logarithm of
// the distance. Returns the nodes read.
static inline uint64_t gallop(NodeList *list, uint64_t least) {
    const uint32_t *at = list->at;
    if (at == list->end || *at >= least)
        return 1;
    uint64_t step = LIST_BLOCK;
    while (step < (uint64_t)(list->end - at) && at[step] < least) {
        at += step;
        step *= 4;
    }
    uint64_t span = step < (uint64_t)(list->end - at) ? step : (uint64_t)(list->end - at);
    for (; span > 1; span -= span / 2)
        at += at[span / 2] < least ? span / 2 : 0;
    list->at = at + 1;
    return (uint64_t)bit_length(step);
}

// As ListKernels.seek_common, for lists of which the first is the shorter by far.
static inline uint64_t gallop_to_common(NodeList *shorter, NodeList *longer) {
    uint64_t work = 0;
    for (; shorter->at < shorter->end; shorter->at++) {
        work += 1 + gallop(longer, *shorter->at);
        if (longer->at == longer->end || *longer->at == *shorter->at)
            break;
    }
    return work;
}

static uint64_t count_by_galloping(NodeList shorter, NodeList longer, uint64_t *work) {
    uint64_t count = 0;
    for (; shorter.at < shorter.end; shorter.at++) {
        *work += 1 + gallop(&longer, *shorter.at);
        if (longer.at == longer.end)
            break;
        count += *longer.at == *shorter.at;
    }
    return count;
}

// The marks include the nodes that `left` has passed, so `right` must pass them too.
static inline uint64_t align_with_marks(const Intersector *intersector, NodeList left,
                                        NodeList *right) {
    return left.at > intersector->marked.at ? gallop(right, *left.at) : 0;
}

static void charge(Intersector *intersector, GdlMatches *matches, Method method, uint64_t work) {
    matches->work += work;
    if (method != BY_PROBING && matches->left + matches->left_end == intersector->candidate)
        intersector->spent += work;
}

static bool is_exhausted(const GdlMatches *matches) {
    return matches->left_at >= matches->left_end || matches->right_at >= matches->right_end;
}

uint64_t intersect_count(Intersector *intersector, GdlMatches *matches) {
    if (is_exhausted(matches))
        return 0;
    NodeList left = {matches->left + matches->left_at, matches->left + matches->left_end};
    NodeList right = {matches->right + matches->right_at, matches->right + matches->right_end};
    uint64_t work = 0;
    uint64_t count = 0;
    Method method = choose(intersector, left, right, &work);
    if (method == BY_PROBING) {
        work += align_with_marks(intersector, left, &right);
        work += length_of(right);
        count = intersector->kernels->count_marked(intersector->marks, right);
    } else if (method == BY_MERGING) {
        work += length_of(left) + length_of(right);
        count = intersector->kernels->count_common(left, right);
    } else {
        count = length_of(left) < length_of(right) ? count_by_galloping(left, right, &work)
                                                   : count_by_galloping(right, left, &work);
    }
    charge(intersector, matches, method, work);
    return count;
}

// One call of intersect_next(). It leaves `right` past every repeat of what it has matched.
typedef struct {
    NodeList left;
    NodeList right;
    GdlMatches *matches;
    int wanted;
    uint64_t work;
} Search;

static int next_by_probing(Intersector *intersector, Search *search) {
    GdlMatches *matches = search->matches;
    search->work += align_with_marks(intersector, search->left, &search->right);
    const uint32_t *start = search->right.at;
    int hits = intersector->kernels->find_marked(intersector->marks, &search->right, matches->right,
                                                 search->wanted, matches->right_found);
    search->work += (uint64_t)(search->right.at - start);
    if (hits == 0)
        return 0;
    if (!intersector->has_offsets)
        note_offsets(intersector);
    uint64_t origin = (uint64_t)(intersector->marked.at - matches->left);
    uint64_t least = matches->left_at; // it may stand among a node's repeats
    uint64_t previous = GDL_ABSENT;
    int count = 0;
    for (int i = 0; i < hits; i++) {
        uint64_t position = matches->right_found[i];
        uint32_t node = matches->right[position];
        uint64_t first = origin + intersector->offsets[node];
        matches->left_found[count] = first > least ? first : least;
        matches->right_found[count] = position;
        count += node != previous;
        previous = node;
    }
    gallop(&search->right, previous + 1);
    return count;
}

static void seek(const Intersector *intersector, Search *search, Method method) {
    NodeList *left = &search->left;
    NodeList *right = &search->right;
    if (method == BY_MERGING) {
        uint64_t before = length_of(*left) + length_of(*right);
        intersector->kernels->seek_common(left, right);
        search->work += before - length_of(*left) - length_of(*right);
    } else {
        search->work += length_of(*left) < length_of(*right) ? gallop_to_common(left, right)
                                                             : gallop_to_common(right, left);
    }
}

static int next_by_seeking(const Intersector *intersector, Search *search, Method method) {
    GdlMatches *matches = search->matches;
    int count = 0;
    for (; count < search->wanted; count++) {
        seek(intersector, search, method);
        if (length_of(search->left) == 0 || length_of(search->right) == 0)
            break;
        uint32_t node = *search->left.at;
        matches->left_found[count] = (uint64_t)(search->left.at++ - matches->left);
        matches->right_found[count] = (uint64_t)(search->right.at++ - matches->right);
        search->work += 1 + gallop(&search->right, (uint64_t)node + 1);
    }
    return count;
}

int intersect_next(Intersector *intersector, GdlMatches *matches, int eager) {
    if (is_exhausted(matches))
        return 0;
    Search search = {{matches->left + matches->left_at, matches->left + matches->left_end},
                     {matches->right + matches->right_at, matches->right + matches->right_end},
                     matches,
                     eager ? 1 : GDL_MATCH_BATCH - LIST_BLOCK,
                     0};
    Method method = choose(intersector, search.left, search.right, &search.work);
    int count = method == BY_PROBING ? next_by_probing(intersector, &search)
                                     : next_by_seeking(intersector, &search, method);
    matches->left_at = (uint64_t)(search.left.at - matches->left);
    matches->right_at = (uint64_t)(search.right.at - matches->right);
    charge(intersector, matches, method, search.work);
    return count;
}
