#include "cli/code/cache.h"
#include "cli/job/workload.h"
#include "cli/request/bundle.h"
#include "cli/system/files.h"
#include "cli/system/scratch.h"
#include "tests/unit/unit.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static const char *use_empty_cache(Heap *heap) {
    const char *const parents[] = {getenv("TMPDIR"), "/tmp"};
    const char *folder = scratch_create(heap, parents, COUNT_OF(parents));
    setenv("XDG_CACHE_HOME", folder, 1);
    return text_format(heap, "%s/gdl", folder);
}

TEST(command, cache_drops_what_was_used_longest_ago) {
    const char *folder = use_empty_cache(heap);
    Text object = text_of("an object");
    uint64_t room_for_two = 2 * (DIGEST_LENGTH + object.length);
    const char *keys[3];
    for (int i = 0; i < 3; i++)
        keys[i] = cache_digest(heap, (Text){"abc", (size_t)i});
    for (int i = 0; i < 2; i++) {
        cache_store(heap, keys[i], object, room_for_two);
        struct timespec long_ago[] = {{.tv_sec = i}, {.tv_sec = i}};
        utimensat(AT_FDCWD, text_format(heap, "%s/%s", folder, keys[i]), long_ago, 0);
    }
    CU_ASSERT(text_equal(cache_fetch(heap, keys[0]), object));
    cache_store(heap, keys[2], object, room_for_two);
    CU_ASSERT(text_equal(cache_fetch(heap, keys[0]), object));
    CU_ASSERT_EQUAL(cache_fetch(heap, keys[1]).length, 0);
    CU_ASSERT(text_equal(cache_fetch(heap, keys[2]), object));
}

TEST(command, cache_refuses_an_entry_under_another_key) {
    const char *folder = use_empty_cache(heap);
    const char *key = cache_digest(heap, text_of("one"));
    const char *other = cache_digest(heap, text_of("other"));
    cache_store(heap, key, text_of("an object"), CACHE_BYTES);
    CU_ASSERT_EQUAL(
        rename(text_format(heap, "%s/%s", folder, key), text_format(heap, "%s/%s", folder, other)),
        0);
    CU_ASSERT_EQUAL(cache_fetch(heap, other).length, 0);
}

typedef struct {
    Heap *heap;
    Text packed;
} Unpacking;

static void unpack(void *argument) {
    const Unpacking *unpacking = argument;
    bundle_unpack(unpacking->heap, unpacking->packed);
}

TEST(command, bundle_unpacks_whole_or_fails) {
    Bundle bundle = {.path = "main.gdl"};
    Source source = {"main.gdl", .text = text_of("p(1).")};
    PUSH(heap, bundle.settings, "directed=true");
    PUSH(heap, bundle.sources, &source);
    PUSH(heap, bundle.objects, (BundledObject){"digest", {"a\0b", 3}});
    Buffer packed = {.heap = heap};
    bundle_pack(&bundle, &packed);
    const Bundle *copy = bundle_unpack(heap, (Text){packed.bytes, packed.length});
    CU_ASSERT_STRING_EQUAL(copy->settings.items[0], "directed=true");
    CU_ASSERT(text_equal(copy->sources.items[0]->text, text_of("p(1).")));
    CU_ASSERT(text_equal(copy->objects.items[0].bytes, (Text){"a\0b", 3}));
    for (size_t length = 0; length < packed.length; length++)
        CU_ASSERT_EQUAL(attempt(heap->context, unpack, &(Unpacking){heap, {packed.bytes, length}}),
                        STATUS_RESOURCES);
}

TEST(command, ranks_and_compiler_follow_the_work) {
    Workload tiny = {.bytes = 1000, .effort = EFFORT_STEEP};
    Workload modest = {.bytes = 250000};
    Workload closure = {.bytes = 250000, .effort = EFFORT_STEEP};
    Workload large = {.bytes = 200 << 20};
    CU_ASSERT_EQUAL(workload_ranks(tiny, 4), 1);
    CU_ASSERT_EQUAL(workload_ranks(modest, 4), 1);
    CU_ASSERT_EQUAL(workload_ranks(closure, 4), 4);
    CU_ASSERT_EQUAL(workload_ranks(large, 4), 4);
    CU_ASSERT_EQUAL(workload_ranks((Workload){.bytes = 40 << 20}, 4), 1);
    CU_ASSERT_EQUAL(workload_ranks((Workload){.bytes = 40 << 20, .loops = true}, 4), 3);
    CU_ASSERT_EQUAL(workload_ranks((Workload){.bytes = 1 << 20, .effort = EFFORT_TRIANGLES}, 4), 1);
    CU_ASSERT_EQUAL(workload_ranks((Workload){.bytes = 7 << 20, .effort = EFFORT_TRIANGLES}, 4), 2);
    CU_ASSERT(!workload_is_heavy(tiny, 4) && !workload_is_heavy(modest, 4));
    CU_ASSERT(workload_is_heavy(closure, 4) && workload_is_heavy(large, 1));
}
