#include "runtime/values/sample.h"

#include "base/radix.h"

NodeColumns node_columns(Heap *heap, Rows *const *tables, int count) {
    NodeColumns columns = {0};
    for (int t = 0; t < count; t++)
        for (int c = 0; c < tables[t]->width; c++)
            if (tables[t]->types[c] == TYPE_NODE)
                PUSH(heap, columns, (NodeColumn){tables[t]->columns[c], tables[t]->count});
    return columns;
}

uint64_t node_columns_cells(NodeColumns columns) {
    uint64_t cells = 0;
    FOR_EACH(column, columns)
        cells += column->count;
    return cells;
}

// One cell from each stride, at a place that varies, since data is often periodic.
static void draw(Buffer *drawn, NodeColumn column, uint64_t stride) {
    uint64_t strides = (column.count + stride - 1) / stride;
    uint32_t *values = (uint32_t *)buffer_reserve(drawn, strides * sizeof *values);
    size_t count = 0;
    for (uint64_t s = 0; s < strides; s++) {
        uint64_t at = s * stride + scramble(s + 1) % stride;
        if (at < column.count)
            values[count++] = column.cells[at];
    }
    drawn->length += count * sizeof *values;
}

Sample sample_nodes(Team *team, Heap *heap, NodeColumns columns, uint64_t wanted) {
    Sample sample = {.stride = team_sum(team, node_columns_cells(columns)) / wanted + 1};
    Buffer drawn = {.heap = heap};
    FOR_EACH(column, columns)
        draw(&drawn, *column, sample.stride);
    team_concatenate(team, &drawn);
    sample.values = (uint32_t *)buffer_string(&drawn);
    sample.count = drawn.length / sizeof *sample.values;
    uint32_t *spare = NEW_ARRAY(heap, uint32_t, sample.count);
    radix_sort32(sample.values, spare, sample.count);
    heap_free(spare);
    return sample;
}

uint64_t sample_count_below(const Sample *sample, uint32_t value) {
    uint64_t low = 0;
    for (uint64_t high = sample->count; low < high;) {
        uint64_t middle = low + (high - low) / 2;
        if (sample->values[middle] < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
