#include "cli/help.h"

#include "base/number.h"
#include "cli/generate/generate.h"
#include "cli/request/shipped.h"
#include "cli/system/messages.h"

typedef struct {
    const char *usage;
    const char *summary;
    const char *details;
} Page;

static const Page pages[] = {
    [COMMAND_RUN] =
        {"gdl run PROGRAM [FILE] [NAME=VALUE ...]", "run a rule file, or a shipped program by name",
         "NAME=VALUE sets a parameter or binds an input; a bare FILE binds the first input. An\n"
         "input may be bound several times, to a folder, to a pipe, or to - for standard input.\n"
         "gdl run PROGRAM --help shows a program's own inputs, parameters and outputs.\n"
         "\n"
         "Where detection gets an input's file wrong, say so with INPUT.OPTION=VALUE:\n"
         "  edge.header=yes|no   edge.delimiter=';'     edge.columns=from,to,km\n"
         "  edge.skip=2          edge.encoding=latin1   edge.bad_rows=fail|skip\n"
         "  edge.decimal=point|comma                    edge.comments=yes|no\n"
         "  edge.format=table|mtx|dimacs|metis|konect|adjacency|jsonl|json|lines|access_log|har\n"},
    [COMMAND_CHECK] = {"gdl check FILE ...", "report every error and warning; reads no data",
                       "Rules that a parameter switches off are checked too.\n"},
    [COMMAND_EXPLAIN] =
        {"gdl explain PROGRAM [NAME=VALUE ...]", "show the plan",
         "It says what was proved and which techniques follow. It reads no data.\n"},
    [COMMAND_COMPILE] = {"gdl compile PROGRAM -o EXE [NAME=VALUE ...]", "build a native executable",
                         "The executable takes run's arguments, and needs neither the rule files "
                         "nor a C\ncompiler. Its bool and string parameters are fixed; other "
                         "values become defaults.\n"},
    [COMMAND_REPL] =
        {"gdl repl [PROGRAM] [NAME=VALUE ...]", "enter rules and queries one at a time",
         "Plain gdl on a terminal does the same. A PROGRAM is entered first, and bound as\n"
         "by gdl run. Statements may also come from a pipe. .help lists the commands.\n"},
    [COMMAND_LIST] = {"gdl list", "show the shipped programs and modules",
                      "gdl run NAME --help describes one of them.\n"},
    [COMMAND_GENERATE] = {"gdl generate rmat|uniform|grid [NAME=VALUE ...]",
                          "write a seeded test graph", generate_help},
    [COMMAND_NONE] = {"gdl COMMAND ...", "compile Datalog-style graph queries and run them", ""},
};

const char *help_usage(Command command) {
    return pages[command].usage;
}

static void print_overview(Buffer *out) {
    buffer_print(out, "commands:\n");
    for (Command command = 0; command < COMMAND_NONE; command++)
        buffer_print(out, "  %-49s%s\n", pages[command].usage, pages[command].summary);
    buffer_print(out, "\nexamples:\n"
                      "  gdl run pagerank web.txt.gz --top 10\n"
                      "  gdl run shortest_paths edge=roads.gr source=1 -n 8 -o distance=out.csv\n"
                      "  gdl run pagerank --help\n"
                      "\nexit status:\n"
                      "  0 done, 1 error in a rule file, 2 wrong command line, 3 bad input data,\n"
                      "  4 evaluation error, 5 out of memory or disk or a rank lost, "
                      "130 interrupted\n");
}

static void print_options(Buffer *out, Command command) {
    buffer_print(out, "\noptions:\n");
    arguments_describe(out, command);
}

void help_for_command(Buffer *out, Command command) {
    const Page *page = &pages[command];
    buffer_print(out, "usage: %s\n  %s\n\n%s", page->usage, page->summary, page->details);
    if (command == COMMAND_NONE)
        print_overview(out);
    print_options(out, command);
}

static void print_doc(Buffer *out, const char *doc, const char *indent) {
    for (const char *line = doc; line && *line;) {
        size_t length = strcspn(line, "\n");
        buffer_print(out, "%s", indent);
        buffer_append_harmless(out, (Text){line, length});
        buffer_print(out, "\n");
        line += length + (line[length] != '\0');
    }
}

static void print_constant(Buffer *out, Constant value) {
    char number[NUMBER_BYTES];
    if (value.type == TYPE_BOOL) {
        buffer_print(out, "%s", value.integer ? "true" : "false");
    } else if (value.type == TYPE_INT) {
        buffer_append(out, number, number_print_int(number, value.integer));
    } else if (value.type == TYPE_FLOAT) {
        buffer_append(out, number, number_print_float(number, value.real));
    } else {
        buffer_print(out, "\"");
        buffer_append_harmless(out, value.text);
        buffer_print(out, "\"");
    }
}

static const char doc_indent[] = "      ";

static void print_input(Buffer *out, const Input *input) {
    buffer_print(out, "  %s(", input->shape.name);
    for (int i = 0; i < input->shape.width; i++) {
        const InputColumn *column = &input->shape.columns[i];
        buffer_print(out, "%s%s: %s", i ? ", " : "", column->name,
                     column->is_row_number ? "row" : type_name(column->type));
        if (column->has_default) {
            buffer_print(out, " = ");
            print_constant(out, column->fallback);
        }
    }
    buffer_print(out, ")%s\n", input->optional ? " optional" : "");
    print_doc(out, input->doc, doc_indent);
}

// A compiled executable shows the values that it was given.
static Parameter with_presets(Heap *heap, const Bundle *bundle, Parameter parameter) {
    FOR_EACH(word, bundle->presets) {
        Setting setting;
        if (arguments_split(heap, *word, &setting.name, &setting.value) &&
            strcmp(setting.name, parameter.name) == 0) {
            parameter.value = front_parameter_value(heap, &parameter, setting.value);
            parameter.has_default = true;
        }
    }
    return parameter;
}

static void print_parameter(Buffer *out, const Bundle *bundle, const Parameter *declared) {
    Parameter parameter = with_presets(out->heap, bundle, *declared);
    bool selects_rules = parameter.type == TYPE_BOOL || parameter.type == TYPE_STRING;
    buffer_print(out, "  %s: %s%s", parameter.name, type_name(parameter.type),
                 parameter.has_default ? " = " : " (required)");
    if (parameter.has_default)
        print_constant(out, parameter.value);
    buffer_print(out, "%s\n", selects_rules && bundle->presets.count ? " (fixed)" : "");
    print_doc(out, parameter.doc, doc_indent);
}

static void print_output(Buffer *out, const Output *output, bool is_default) {
    buffer_print(out, "  %s(%s)%s\n", output->name, names_joined(out->heap, output->columns, ", "),
                 is_default ? " (default)" : "");
    print_doc(out, output->doc, doc_indent);
}

void help_for_program(Buffer *out, const Bundle *bundle, const char *call) {
    FrontRequest request = bundle_request(out->heap, bundle);
    request.settings.count = 0;
    const Program *program = front_signature(out->heap, &request);
    buffer_print(out, "usage: %s%s [NAME=VALUE ...] [OPTION ...]\n%s", shown(out->heap, call),
                 program->inputs.count ? " [FILE]" : "", program->doc ? "\n" : "");
    print_doc(out, program->doc, "");
    buffer_print(out, "%s", program->inputs.count ? "\ninputs:\n" : "");
    FOR_EACH(input, program->inputs)
        print_input(out, input);
    buffer_print(out, "%s", program->parameters.count ? "\nparameters:\n" : "");
    FOR_EACH(parameter, program->parameters)
        print_parameter(out, bundle, parameter);
    buffer_print(out, "%s", program->outputs.count ? "\noutputs:\n" : "");
    FOR_EACH(output, program->outputs)
        print_output(out, output, output == program->outputs.items && program->outputs.count > 1);
    if (bundle->presets.count)
        print_options(out, COMMAND_RUN);
    else
        buffer_print(out, "\ngdl run --help shows the options.\n");
}

static Text first_sentence(Heap *heap, const char *doc) {
    char *text = text_copy(heap, text_of(doc));
    char *paragraph_end = strstr(text, "\n\n");
    if (paragraph_end)
        *paragraph_end = '\0';
    for (char *at = text; (at = strchr(at, '\n'));)
        *at = ' ';
    const char *end = strstr(text, ". ");
    return end ? (Text){text, (size_t)(end - text) + 1} : text_of(text);
}

static void list_kind(Buffer *out, ShippedKind kind) {
    const char *folder = shipped_folder(out->heap, kind);
    Names names = shipped_names(out->heap, kind);
    if (names.count == 0)
        fail(out->heap->context, STATUS_RESOURCES,
             "the shipped rule files are missing from %s\nhint: install gdl with make install",
             shown(out->heap, folder));
    FOR_EACH(name, names) {
        FrontRequest request = {.path = text_format(out->heap, "%s/%s.gdl", folder, *name)};
        const char *doc = front_signature(out->heap, &request)->doc ?: "";
        buffer_print(out, "%-20s %-8s ", shown(out->heap, *name),
                     kind == SHIPPED_PROGRAMS ? "program" : "module");
        buffer_append_harmless(out, first_sentence(out->heap, doc));
        buffer_print(out, "\n");
    }
}

void help_list_shipped(Buffer *out) {
    list_kind(out, SHIPPED_PROGRAMS);
    list_kind(out, SHIPPED_MODULES);
}
