#include "cli/request/arguments.h"

#include "base/number.h"
#include "cli/system/messages.h"

#include <ctype.h>
#include <inttypes.h>

enum { MAX_RANKS = 1 << 20, MAX_SECONDS = 1000000, USUAL_LINK_TIMEOUT = 120 };

static const char *const command_names[] = {"run",  "check", "explain", "compile",
                                            "repl", "list",  "generate"};
static const char *const output_formats[] = {"tsv", "csv", "jsonl", "excel", "table"};
static const char *const explain_formats[] = {"text", "json", "dot", "c"};
static const char *const backends[] = {"auto", "quick", "native"};

typedef enum {
    OPTION_RANKS,
    OPTION_HOSTFILE,
    OPTION_LINK_TIMEOUT,
    OPTION_OUTPUT,
    OPTION_OUTPUT_FORMAT,
    OPTION_EXPLAIN_FORMAT,
    OPTION_NO_HEADER,
    OPTION_TOP,
    OPTION_TECHNIQUE,
    OPTION_DISABLE,
    OPTION_BACKEND,
    OPTION_PROFILE,
    OPTION_MAX_ROUNDS,
    OPTION_MEMORY,
    OPTION_CHECKPOINT,
    OPTION_CHECKPOINT_EVERY,
    OPTION_FOLDER,
    OPTION_QUIET,
    OPTION_HELP,
    OPTION_VERSION,
} OptionKind;

typedef struct {
    OptionKind kind;
    unsigned commands;
    const char *letter; // "-n", or NULL
    const char *name;
    const char *value; // as help shows it; NULL if it takes none
    const char *help;
} Option;

enum {
    RUN = 1 << COMMAND_RUN,
    CHECK = 1 << COMMAND_CHECK,
    EXPLAIN = 1 << COMMAND_EXPLAIN,
    COMPILE = 1 << COMMAND_COMPILE,
    REPL = 1 << COMMAND_REPL,
    GENERATE = 1 << COMMAND_GENERATE,
    PLANNING = RUN | EXPLAIN | COMPILE,
    ALL = (2 << COMMAND_NONE) - 1,
};

static const Option options[] = {
    {OPTION_OUTPUT, RUN, "-o", "--output", "DIR|FILE|NAME=FILE",
     "every output, the first, or the named one; - is standard output"},
    {OPTION_OUTPUT, EXPLAIN, "-o", "--output", "NAME", "plan this output alone; repeatable"},
    {OPTION_OUTPUT, COMPILE, "-o", "--output", "EXE", "the executable to write"},
    {OPTION_OUTPUT, GENERATE, "-o", "--output", "FILE", "write here, not to standard output"},
    {OPTION_OUTPUT_FORMAT, RUN | REPL, NULL, "--format", "FORMAT",
     "tsv, csv, jsonl, excel or table; default tsv, or table on a terminal"},
    {OPTION_EXPLAIN_FORMAT, EXPLAIN, NULL, "--format", "FORMAT", "text, json, dot or c"},
    {OPTION_NO_HEADER, RUN | GENERATE, NULL, "--no-header", NULL, "write no header row"},
    {OPTION_TOP, RUN, NULL, "--top", "K", "only the K rows with the greatest last column"},
    {OPTION_RANKS, RUN, "-n", "--ranks", "N", "processes; default 1 to every core, by the work"},
    {OPTION_RANKS, REPL, "-n", "--ranks", "N", "processes; default 1"},
    {OPTION_HOSTFILE, RUN, NULL, "--hostfile", "FILE", "launch over these hosts"},
    {OPTION_LINK_TIMEOUT, RUN | REPL, NULL, "--link-timeout", "SECONDS",
     "fail when a host is silent this long; default 120, and 0 is never"},
    {OPTION_MEMORY, RUN | REPL, NULL, "--memory", "SIZE", "cap for each rank, such as 200M or 4G"},
    {OPTION_MAX_ROUNDS, RUN | REPL, NULL, "--max-rounds", "N",
     "fail when a recursion or loop passes N rounds"},
    {OPTION_CHECKPOINT, RUN, NULL, "--checkpoint", "DIR",
     "save progress here; the same command resumes from it"},
    {OPTION_CHECKPOINT_EVERY, RUN, NULL, "--checkpoint-every", "SECONDS",
     "time between checkpoints; default 60"},
    {OPTION_TECHNIQUE, PLANNING, NULL, "--technique", "NAME",
     "auto, bulk, incremental, delta or dependency"},
    {OPTION_DISABLE, PLANNING, NULL, "--disable", "NAME,...",
     "switch optimisations off, by the names explain shows, or all"},
    {OPTION_BACKEND, RUN, NULL, "--backend", "NAME", "auto, quick (libtcc) or native (cc)"},
    {OPTION_PROFILE, RUN, NULL, "--profile", "FILE", "write timings as JSON, or as a .html page"},
    {OPTION_FOLDER, PLANNING | CHECK | REPL, "-I", "--include", "DIR", "look for modules here too"},
    {OPTION_QUIET, PLANNING | CHECK | REPL | GENERATE, "-q", "--quiet", NULL,
     "no progress or summary"},
    {OPTION_HELP, ALL, "-h", "--help", NULL, "show this help"},
    {OPTION_VERSION, ALL, NULL, "--version", NULL, "show the version"},
};

static bool belongs(const Option *option, Command command) {
    return option->commands >> command & 1;
}

void arguments_describe(Buffer *out, Command command) {
    enum { HELP_COLUMN = 26 };
    for (const Option *option = options; option < options + COUNT_OF(options); option++) {
        if (!belongs(option, command))
            continue;
        const char *form =
            text_format(out->heap, "  %s%s%s %s", option->letter ?: "  ",
                        option->letter ? ", " : "  ", option->name, option->value ?: "");
        if (strlen(form) >= HELP_COLUMN) {
            buffer_print(out, "%s\n", form);
            form = "";
        }
        buffer_print(out, "%-*s%s\n", HELP_COLUMN, form, option->help);
    }
}

int64_t arguments_integer(Heap *heap, const char *what, const char *text, int64_t least,
                          int64_t greatest) {
    int64_t value = 0;
    if (number_parse_int(text_of(text), &value) == NUMBER_OK && value >= least && value <= greatest)
        return value;
    const char *range = greatest == INT64_MAX ? "up" : text_format(heap, "to %" PRId64, greatest);
    fail(heap->context, STATUS_USAGE, "%s takes a whole number from %" PRId64 " %s, not \"%s\"",
         what, least, range, shown(heap, text));
}

// A number of bytes, or of K, M, G or T in powers of 1024, which "B" or "iB" may follow.
static size_t parse_size(Heap *heap, const char *text) {
    static const char units[] = "KMGT";
    size_t digits = strspn(text, "0123456789.");
    const char *rest = text + digits;
    const char *unit = *rest ? strchr(units, toupper((unsigned char)*rest)) : NULL;
    if (unit)
        rest += strcasecmp(rest + 1, "iB") == 0 ? 2 : 1;
    double bytes = 0;
    if (number_parse_float((Text){text, digits}, &bytes) == NUMBER_OK && unit)
        bytes *= (double)((uint64_t)1 << 10 * (unit - units + 1));
    if (bytes < 1 || bytes > 0x1p62 || (*rest && strcasecmp(rest, "B") != 0))
        fail(heap->context, STATUS_USAGE, "--memory takes a size such as 200M or 4G, not \"%s\"",
             shown(heap, text));
    return (size_t)bytes;
}

static double parse_interval(Heap *heap, const char *text) {
    double seconds = 0;
    if (number_parse_float(text_of(text), &seconds) != NUMBER_OK || seconds < 0)
        fail(heap->context, STATUS_USAGE,
             "--checkpoint-every takes a number of seconds, such as 600, not \"%s\"",
             shown(heap, text));
    return seconds;
}

static Technique parse_technique(Heap *heap, const char *text) {
    const char *names[TECHNIQUE_COUNT];
    for (int i = 0; i < TECHNIQUE_COUNT; i++)
        names[i] = technique_name((Technique)i);
    return (Technique)names_choose(heap, "technique", NAMES_OF(names), text);
}

static unsigned parse_disabled(Heap *heap, const char *text) {
    Names known = optimisation_names();
    Names names = {0};
    FOR_EACH(name, known)
        PUSH(heap, names, *name);
    PUSH(heap, names, "all");
    unsigned disabled = 0;
    char *rest = text_copy(heap, text_of(text));
    for (const char *name; (name = strsep(&rest, ","));) {
        int position = names_choose(heap, "optimisation", names, name);
        disabled |= position == known.count ? (1U << known.count) - 1 : 1U << position;
    }
    return disabled;
}

static void apply(Heap *heap, Arguments *out, OptionKind kind, const char *value) {
    switch (kind) {
    case OPTION_RANKS: out->ranks = (int)arguments_integer(heap, "-n", value, 1, MAX_RANKS); break;
    case OPTION_HOSTFILE: out->hostfile = value; break;
    case OPTION_LINK_TIMEOUT:
        out->link_timeout = (int)arguments_integer(heap, "--link-timeout", value, 0, MAX_SECONDS);
        break;
    case OPTION_OUTPUT: PUSH(heap, out->outputs, value); break;
    case OPTION_OUTPUT_FORMAT:
        out->format = names_choose(heap, "format", NAMES_OF(output_formats), value);
        break;
    case OPTION_EXPLAIN_FORMAT:
        out->format = names_choose(heap, "format", NAMES_OF(explain_formats), value);
        break;
    case OPTION_NO_HEADER: out->no_header = true; break;
    case OPTION_TOP:
        out->has_top = true;
        out->top = (uint64_t)arguments_integer(heap, "--top", value, 0, INT64_MAX);
        break;
    case OPTION_TECHNIQUE: out->technique = parse_technique(heap, value); break;
    case OPTION_DISABLE: out->disabled |= parse_disabled(heap, value); break;
    case OPTION_BACKEND:
        out->backend = (Backend)names_choose(heap, "back end", NAMES_OF(backends), value);
        break;
    case OPTION_PROFILE: out->profile = value; break;
    case OPTION_MAX_ROUNDS:
        out->max_rounds = arguments_integer(heap, "--max-rounds", value, 1, INT64_MAX);
        break;
    case OPTION_MEMORY: out->memory = parse_size(heap, value); break;
    case OPTION_CHECKPOINT: out->checkpoint = value; break;
    case OPTION_CHECKPOINT_EVERY:
        out->has_checkpoint_every = true;
        out->checkpoint_every = parse_interval(heap, value);
        break;
    case OPTION_FOLDER: PUSH(heap, out->folders, value); break;
    case OPTION_QUIET: out->quiet = true; break;
    case OPTION_HELP: out->help = true; break;
    case OPTION_VERSION: out->version = true; break;
    }
}

static bool is_called(const Option *option, const char *name) {
    return strcmp(option->name, name) == 0 || (option->letter && strcmp(option->letter, name) == 0);
}

static const Option *find_option(Heap *heap, Command command, const char *name) {
    Names names = {0};
    Ints positions = {0};
    bool is_another_commands = false;
    for (int i = 0; i < COUNT_OF(options); i++) {
        if (belongs(&options[i], command)) {
            PUSH(heap, names, is_called(&options[i], name) ? name : options[i].name);
            PUSH(heap, positions, i);
        } else {
            is_another_commands |= is_called(&options[i], name);
        }
    }
    if (is_another_commands && names_find(names, name) < 0) {
        if (command == COMMAND_NONE)
            fail(heap->context, STATUS_USAGE,
                 "%s comes after a command\nhint: gdl run PROGRAM %s ...", name, name);
        fail(heap->context, STATUS_USAGE, "\"gdl %s\" does not take %s\nhint: see gdl %s --help",
             command_names[command], name, command_names[command]);
    }
    return &options[positions.items[names_choose(heap, "option", names, name)]];
}

// Reads "--name value", "--name=value", "-n value" or "-nvalue". Returns the words that it took.
static int parse_option(Heap *heap, Arguments *out, const char *word, const char *next) {
    bool is_long = word[1] == '-';
    size_t length = is_long ? strcspn(word, "=") : 2;
    const char *name = text_copy(heap, (Text){word, length});
    const char *attached = word[length] ? word + length + (is_long ? 1 : 0) : NULL;
    const Option *option = find_option(heap, out->command, name);
    const char *value = attached ?: next ?: "";
    if (!option->value && attached)
        fail(heap->context, STATUS_USAGE, "%s takes no value, as in \"%s\"", name,
             shown(heap, word));
    if (option->value && !*value)
        fail(heap->context, STATUS_USAGE, "%s needs a value\nhint: %s %s", name, name,
             option->value);
    apply(heap, out, option->kind, value);
    return option->value && !attached ? 2 : 1;
}

static void parse_word(Heap *heap, Arguments *out, const char *word) {
    if (out->command != COMMAND_NONE)
        PUSH(heap, out->words, word);
    else if (strcmp(word, "help") == 0)
        out->help = true;
    else
        out->command = (Command)names_choose(heap, "command", NAMES_OF(command_names), word);
}

static void parse_line(Heap *heap, Arguments *out, Names line) {
    bool options_ended = false;
    for (int at = 0; at < line.count;) {
        const char *word = line.items[at];
        if (options_ended || word[0] != '-' || !word[1]) {
            parse_word(heap, out, line.items[at++]);
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
            at++;
        } else {
            at += parse_option(heap, out, word, at + 1 < line.count ? line.items[at + 1] : NULL);
        }
    }
}

static Arguments *create(Heap *heap, Command command, Names line) {
    Arguments *arguments = NEW(heap, Arguments);
    *arguments = (Arguments){.command = command, .line = line, .format = NONE};
    arguments->link_timeout = USUAL_LINK_TIMEOUT;
    return arguments;
}

Arguments *arguments_parse(Heap *heap, Names line) {
    Arguments *arguments = create(heap, COMMAND_NONE, line);
    parse_line(heap, arguments, line);
    return arguments;
}

Arguments *arguments_parse_preset(Heap *heap, Names presets, Names line) {
    Arguments *arguments = create(heap, COMMAND_RUN, line);
    parse_line(heap, arguments, presets);
    parse_line(heap, arguments, line);
    return arguments;
}

bool arguments_split(Heap *heap, const char *word, const char **name, const char **value) {
    size_t length = 0;
    while (isalnum((unsigned char)word[length]) || word[length] == '_' || word[length] == '.')
        length++;
    if (length == 0 || word[length] != '=')
        return false;
    *name = text_copy(heap, (Text){word, length});
    *value = word + length + 1;
    return true;
}
