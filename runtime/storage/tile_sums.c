// Sums from tiles, and from a plain list in the same order.
#include "runtime/storage/tile_layout.h"

#include "base/hot.h"

// A piece is `fours` times four nodes and `rest` more. Four sums are kept under way.
SPECIALISED void add_stack(const uint16_t *cells, uint32_t count, uint32_t fours, uint32_t rest,
                           const double *values, double *sums) {
    for (; count > 0; count--) {
        __builtin_prefetch(cells + CELLS_AHEAD, 0, 0);
        double *sum = sums + *cells++;
        double a = *sum;
        double b = rest > 0 ? values[cells[0]] : -0.0; // which the compiler need not add
        double c = rest > 1 ? values[cells[1]] : -0.0;
        double d = rest > 2 ? values[cells[2]] : -0.0;
        cells += rest;
        for (uint32_t four = 0; four < fours; four++, cells += 4) {
            uint64_t places = 0;
            memcpy(&places, cells, sizeof places);
            b += values[(uint16_t)places];
            c += values[(uint32_t)places >> 16];
            d += values[(uint16_t)(places >> 32)];
            b += values[places >> 48];
        }
        *sum = a + (b + (c + d));
    }
}

SPECIALISED void add_stack_of(const uint16_t *cells, const Stack *stack, uint32_t rest,
                              const double *values, double *sums) {
    switch (stack->length / 4) {
    case 0: add_stack(cells, stack->count, 0, rest, values, sums); break;
    case 1: add_stack(cells, stack->count, 1, rest, values, sums); break;
    default: add_stack(cells, stack->count, stack->length / 4, rest, values, sums);
    }
}

static void add_block(const Tiles *tiles, Stacks stacks, double *all_sums) {
    const double *values = tiles->block_values;
    FOR_EACH(stack, stacks) {
        const uint16_t *cells = tiles->cells + stack->first_cell;
        double *sums = all_sums + stack->first_key;
        switch (stack->length % 4) {
        case 0: add_stack_of(cells, stack, 0, values, sums); break;
        case 1: add_stack_of(cells, stack, 1, values, sums); break;
        case 2: add_stack_of(cells, stack, 2, values, sums); break;
        default: add_stack_of(cells, stack, 3, values, sums);
        }
    }
}

void tiles_add(const Tiles *tiles, const double *values, double *sums) {
    for (uint32_t block = 0; block < block_count(tiles->node_count); block++) {
        if (tiles->blocks[block].count == 0)
            continue;
        const uint16_t *wanted = tiles->wanted + (block << BLOCK_BITS);
        const double *own = values + (block << BLOCK_BITS);
        for (uint32_t place = 0, size = block_size(tiles, block); place < size; place++)
            tiles->block_values[place] = own[wanted[place]];
        add_block(tiles, tiles->blocks[block], sums);
    }
}

// With no branch: 0 for a node that is absent, or lies past the piece.
SPECIALISED double value_at(Addends addends, const uint32_t *node, bool exists, uint64_t *found) {
    __builtin_prefetch(addends.values + node[addends.ahead]);
    uint32_t key = *node & -(uint32_t)exists;
    uint64_t mask = -(uint64_t)(exists & (!addends.present || gdl_bit(addends.present, key)));
    *found |= mask;
    return float_of_word(word_of_float(addends.values[key]) & mask);
}

// In the lanes of add_stack(). A lane that starts at 0 rather than -0 changes no sum.
SPECIALISED bool add_list(const uint32_t *nodes, uint64_t count, Addends addends, double *sum) {
    uint64_t found = 0;
    while (count > 0) {
        uint32_t most = count < LONGEST_PIECE ? (uint32_t)count : LONGEST_PIECE;
        uint64_t ends = block_ends(nodes, most) | ((uint64_t)1 << most) / 2;
        uint32_t length = (uint32_t)__builtin_ctzll(ends) + 1;
        uint32_t rest = length % 4;
        __builtin_prefetch(nodes + CELLS_AHEAD, 0, 0);
        double b = value_at(addends, nodes, rest > 0, &found);
        double c = value_at(addends, nodes + 1, rest > 1, &found);
        double d = value_at(addends, nodes + 2, rest > 2, &found);
        for (uint32_t at = rest; at < length; at += 4) {
            b += value_at(addends, nodes + at, true, &found);
            c += value_at(addends, nodes + at + 1, true, &found);
            d += value_at(addends, nodes + at + 2, true, &found);
            b += value_at(addends, nodes + at + 3, true, &found);
        }
        *sum += b + (c + d);
        nodes += length;
        count -= length;
    }
    return found != 0;
}

bool tiles_add_list(const uint32_t *nodes, uint64_t count, Addends addends, double *sum) {
    if (addends.present)
        return add_list(nodes, count, addends, sum);
    return add_list(nodes, count, (Addends){addends.values, NULL, addends.ahead}, sum);
}
