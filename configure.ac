AC_INIT([gdl], [0.1.0])
AC_CONFIG_SRCDIR([base/heap.c])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

: ${CFLAGS="-O2 -g"}
: ${ARFLAGS=cr}
AC_SUBST([ARFLAGS])
AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_SED
PKG_PROG_PKG_CONFIG

AC_DEFUN([GDL_MISSING], [AC_MSG_ERROR([$1 is missing; ./bootstrap lists what to install])])
AC_DEFUN([GDL_PROGRAM], [
    AC_CHECK_PROGS([$1], [$2])
    AS_IF([test -z "$$1"], [GDL_MISSING([$2])])])
dnl For libraries that have no pkg-config file: header, library, one of its functions.
AC_DEFUN([GDL_LIBRARY], [
    AC_CHECK_HEADER([$1], [], [GDL_MISSING([$1])])
    AC_SEARCH_LIBS([$3], [$2], [], [GDL_MISSING([lib$2])])])

GDL_PROGRAM([BISON], [bison])
GDL_PROGRAM([FLEX], [flex])

AC_PATH_PROGS([MPIRUN], [mpirun.openmpi mpirun], [mpirun])
AC_DEFINE_UNQUOTED([GDL_MPIRUN], ["$MPIRUN"], [The mpirun of the MPI that gdl is linked with.])

PKG_CHECK_MODULES([LIBRARIES], [ompi-c libxxhash libpcre2-8 libpsl libidn2 zlib liblzma libzstd yajl libedit])
dnl Warnings in other people's headers are not ours to fix.
LIBRARIES_CFLAGS=$(echo " $LIBRARIES_CFLAGS" | $SED 's/ -I/ -isystem /g')
AC_SEARCH_LIBS([log], [m])
AC_SEARCH_LIBS([dlopen], [dl])
AC_SEARCH_LIBS([pthread_create], [pthread])
GDL_LIBRARY([libtcc.h], [tcc], [tcc_new])
GDL_LIBRARY([unistr.h], [unistring], [u8_mbtoucr])
GDL_LIBRARY([bzlib.h], [bz2], [BZ2_bzDecompressInit])
dnl Loaded only when an input is an archive, so it is not linked.
AC_CHECK_HEADER([archive.h], [], [GDL_MISSING([archive.h])])

dnl Only `make check` needs these. The system's Python is the one that sees the system's packages.
AC_SUBST([CUNIT_LIBS], [-lcunit])
AC_PATH_PROG([PYTHON], [python3], [python3], [/usr/bin$PATH_SEPARATOR$PATH])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AC_ARG_ENABLE([sanitizers],
    [AS_HELP_STRING([--enable-sanitizers], [check addresses and undefined behaviour at run time])])
AC_ARG_ENABLE([fuzzing],
    [AS_HELP_STRING([--enable-fuzzing], [instrument for libFuzzer and sanitize; needs CC=clang])])
AS_IF([test "$enable_werror" = yes], [CHECK_FLAGS=-Werror])
AS_IF([test "$enable_sanitizers" = yes || test "$enable_fuzzing" = yes],
    [CHECK_FLAGS="$CHECK_FLAGS -fsanitize=address,undefined -fno-sanitize-recover=all"
     CHECK_FLAGS="$CHECK_FLAGS -fno-omit-frame-pointer"])
AS_IF([test "$enable_fuzzing" = yes], [CHECK_FLAGS="$CHECK_FLAGS -fsanitize=fuzzer-no-link"])
AC_SUBST([CHECK_FLAGS])

AC_CONFIG_HEADERS([config.h])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
