# One non-recursive build. Each folder's sources.am adds to the lists that start here.

AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir) -DGDL_DATA_FOLDER='"$(pkgdatadir)"' $(LIBRARIES_CFLAGS)
# No fused multiply-add and no -march=native: floats round alike on every host.
AM_CFLAGS = -std=gnu11 -ffp-contract=off -Wall -Wextra $(CHECK_FLAGS)
AM_LDFLAGS = -Wl,--as-needed
LDADD = libcli.a libgdl.a $(LIBRARIES_LIBS)

noinst_LIBRARIES = libgdl.a libcli.a
libgdl_a_SOURCES =
nodist_libgdl_a_SOURCES =
bin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = bootstrap
dist_doc_DATA = LICENSE $(wildcard $(srcdir)/README.md $(srcdir)/docs/*.md)

include base/sources.am
include grammar/sources.am
include compiler/sources.am
include compiler/front/sources.am
include runtime/sources.am
include runtime/team/sources.am
include runtime/values/sources.am
include runtime/ownership/sources.am
include runtime/storage/sources.am
include runtime/read/sources.am
include runtime/write/sources.am
include runtime/checkpoint/sources.am
include runtime/eval/sources.am
include cli/sources.am
include cli/repl/sources.am
include programs/sources.am
include bench/sources.am
include tests/sources.am
include tests/unit/sources.am
include tests/fuzz/sources.am
include build-aux/lint.am

# `const char kernel_prelude[]`: the text that opens every generated translation unit.
prelude_headers = $(srcdir)/base/kernel.h $(wildcard $(srcdir)/compiler/emit/prelude.h)
nodist_libgdl_a_SOURCES += kernel_prelude.c
CLEANFILES += kernel_prelude.c
kernel_prelude.c: $(prelude_headers)
	$(AM_V_GEN){ echo 'const char kernel_prelude[] ='; \
	  $(SED) -e '/^#include "/d' -e 's/[\\"?]/\\&/g' -e 's/.*/    "&\\n"/' $(prelude_headers); \
	  echo ';'; } >$@.tmp && mv $@.tmp $@

test_environment = GDL=$(abs_builddir)/gdl PYTHONDONTWRITEBYTECODE=1
# Open MPI leaks from plug-ins that it has unloaded, which no suppression can name.
three_ranks = LSAN_OPTIONS=detect_leaks=0 \
    $(MPIRUN) -n 3 --allow-run-as-root --oversubscribe --bind-to none \
    --mca plm isolated --mca pml ob1 --mca btl self,vader --mca mpi_yield_when_idle 1 \
    --mca btl_vader_single_copy_mechanism none

# `make check-unit SUITES='heap text'` and `make check-python PYTEST_FLAGS='-k top'` run a part.
PYTEST_FLAGS = -n auto
.PHONY: check-unit check-python fuzz
check-local: check-unit check-python
check-unit: $(BUILT_SOURCES)
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) unit-tests
	$(AM_V_at)$(test_environment) ./unit-tests $(SUITES)
	$(AM_V_at)$(test_environment) $(three_ranks) ./unit-tests --collective $(SUITES)
check-python: all
	$(AM_V_at)$(test_environment) $(PYTHON) -m pytest -q -p no:cacheprovider $(PYTEST_FLAGS) \
	    $(srcdir)/tests

fuzz_targets = $(fuzz_sources:.c=)
EXTRA_DIST += $(fuzz_sources)
CLEANFILES += $(fuzz_targets)
fuzz: $(BUILT_SOURCES)
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) $(fuzz_targets)
$(fuzz_targets): %: %.c $(noinst_LIBRARIES)
	$(AM_V_at)$(MKDIR_P) $(@D)
	$(AM_V_CCLD)$(COMPILE) -fsanitize=fuzzer $(LDFLAGS) -o $@ $< $(LDADD) $(LIBS)
