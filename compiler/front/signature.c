// Reads a file's inputs, parameters and outputs. A declaration with a mistake is left out, and its
// name counts as damaged.
#include "base/number.h"
#include "compiler/front/checker.h"

bool literal_type(const Term *term, Type *looks) {
    switch (term->kind) {
    case TERM_INT: *looks = TYPE_INT; return true;
    case TERM_FLOAT: *looks = TYPE_FLOAT; return true;
    case TERM_STRING: *looks = TYPE_STRING; return true;
    case TERM_BOOL: *looks = TYPE_BOOL; return true;
    default: return false;
    }
}

bool literal_value(Type looks, Text spelling, Type type, Constant *value) {
    *value = (Constant){.type = type};
    switch (type) {
    case TYPE_INT:
        return looks == TYPE_INT && number_parse_int(spelling, &value->integer) == NUMBER_OK;
    case TYPE_FLOAT:
        return !type_is_narrow(looks) && number_parse_float(spelling, &value->real) == NUMBER_OK;
    case TYPE_BOOL: value->integer = text_equal(spelling, text_of("true")); return looks == type;
    case TYPE_STRING: value->text = spelling; return looks == type;
    default:
        value->text = spelling;
        return (looks == TYPE_INT || looks == TYPE_STRING) && spelling.length;
    }
}

static const char *hint_for_type(Checker *checker, const char *name) {
    static const Advice foreign[] = {
        {"number unsigned integer long bigint int32 int64 i32 i64 u32 u64",
         "whole numbers are \"int\", and vertex ids \"node\"."},
        {"symbol text str varchar", "text is \"string\", and vertex ids are \"node\"."},
        {"double real decimal f32 f64", "did you mean \"float\"?"},
        {"vertex id", "did you mean \"node\"?"},
    };
    const char *advice = advice_for(foreign, COUNT_OF(foreign), text_of(name));
    if (advice)
        return advice;
    const char *types[] = {"int", "float", "string", "node", "row", "bool"};
    return diagnostics_suggest(checker->diagnostics, name,
                               (Names){.items = types, .count = COUNT_OF(types)},
                               "the types are int, float, string and node; also row for an input's "
                               "column, and bool for a parameter.");
}

static bool read_type(Checker *checker, const Field *field, Type *type) {
    if (!field->type.text) {
        const char *name = field->name.text;
        CHECKER_ERROR(checker, field->name.span,
                      text_format(checker->heap, "write %s: node, or int, float or string.", name),
                      "\"%s\" needs a type", name);
        return false;
    }
    static const Type types[] = {TYPE_INT, TYPE_FLOAT, TYPE_STRING, TYPE_NODE, TYPE_BOOL};
    for (int i = 0; i < COUNT_OF(types); i++) {
        *type = types[i];
        if (strcmp(field->type.text, type_name(*type)) == 0)
            return true;
    }
    CHECKER_ERROR(checker, field->type.span, hint_for_type(checker, field->type.text),
                  "there is no type \"%s\"", field->type.text);
    return false;
}

static bool read_default(Checker *checker, const Field *field, Type type, Constant *value) {
    const Term *term = field->value;
    *value = (Constant){.type = type, .text = text_of("")};
    if (!term)
        return false;
    Type looks = TYPE_INT;
    if (!literal_type(term, &looks))
        CHECKER_ERROR(checker, term->span, "write a number, a quoted string, true or false.",
                      "a default must be a literal");
    else if (!literal_value(looks, term->text, type, value))
        CHECKER_ERROR(checker, term->span, NULL, "\"%s\" has type %s, which cannot hold %s",
                      field->name.text, type_name(type),
                      diagnostics_quote(checker->diagnostics, term->span));
    return true;
}

static bool is_row(const Field *field) {
    return field->type.text && strcmp(field->type.text, "row") == 0;
}

static InputColumn read_column(Checker *checker, const Field *field) {
    InputColumn column = {.name = field->name.text, .type = TYPE_INT};
    column.is_row_number = is_row(field);
    if (column.is_row_number && field->value)
        CHECKER_ERROR(checker, field->value->span, NULL, "a row column takes no default");
    if (column.is_row_number || !read_type(checker, field, &column.type))
        return column;
    if (column.type == TYPE_BOOL)
        CHECKER_ERROR(checker, field->type.span, "read it as a string or an int, and compare it.",
                      "only a parameter can be a bool");
    else
        column.has_default = read_default(checker, field, column.type, &column.fallback);
    return column;
}

static void check_distinct_columns(Checker *checker, const Statement *statement) {
    NameTable seen = {0};
    FOR_EACH(field, statement->fields)
        if (!name_table_add(checker->heap, &seen, field->name.text, 0))
            CHECKER_ERROR(checker, field->name.span, NULL, "\"%s\" has two columns named \"%s\"",
                          statement->name.text, field->name.text);
}

static Input read_input(Checker *checker, const Statement *statement) {
    int width = statement->fields.count;
    InputColumn *columns = NEW_ARRAY(checker->heap, InputColumn, width);
    int cells = 0;
    for (int i = 0; i < width; i++) {
        columns[i] = read_column(checker, &statement->fields.items[i]);
        cells += !columns[i].is_row_number;
    }
    if (!cells)
        CHECKER_ERROR(checker, statement->name.span, "for a switch, use a bool parameter.",
                      "input \"%s\" has no column to read", statement->name.text);
    check_distinct_columns(checker, statement);
    return (Input){.shape = {statement->name.text, columns, width},
                   .relation = NONE,
                   .optional = statement->optional,
                   .doc = statement->doc,
                   .span = statement->name.span};
}

static Parameter read_parameter(Checker *checker, const Statement *statement) {
    const Field *field = statement->fields.items;
    Parameter parameter = {
        .name = field->name.text, .doc = statement->doc, .span = field->name.span};
    if (strcmp(parameter.name, "round_number") == 0)
        CHECKER_ERROR(checker, parameter.span, "give the parameter another name.",
                      "\"round_number\" is the count of a loop's rounds");
    else if (is_row(field))
        CHECKER_ERROR(checker, field->type.span, "use int.", "only an input's column can be a row");
    else if (read_type(checker, field, &parameter.type))
        parameter.has_default = read_default(checker, field, parameter.type, &parameter.value);
    return parameter;
}

static Output read_output(Checker *checker, const Statement *statement) {
    Output output = {.name = statement->name.text,
                     .relation = NONE,
                     .doc = statement->doc,
                     .span = statement->name.span};
    const Field *typed = NULL;
    FOR_EACH(field, statement->fields) {
        PUSH(checker->heap, output.columns, field->name.text);
        if (field->type.text && !typed)
            typed = field;
    }
    if (typed)
        CHECKER_ERROR(checker, typed->type.span, "name the columns alone: output rank(node, rank).",
                      "an output's types are inferred from its rules");
    check_distinct_columns(checker, statement);
    return output;
}

// Gives the name the next place in `table`, unless the declaration has drawn a complaint.
static bool admit(Checker *checker, Module *module, NameTable *table, const Statement *statement,
                  int complaints_before) {
    static const char *const kinds[] = {[STATEMENT_INPUT] = "input",
                                        [STATEMENT_PARAMETER] = "parameter",
                                        [STATEMENT_OUTPUT] = "output"};
    const char *kind = kinds[statement->kind];
    Name name = statement->name;
    if (name_table_find(table, name.text) != NONE)
        CHECKER_ERROR(checker, name.span, NULL, "%s \"%s\" is declared twice", kind, name.text);
    else if (table->names.count == MAX_DECLARATIONS)
        CHECKER_ERROR(checker, name.span, NULL, "this file is past the limit of %d %ss",
                      MAX_DECLARATIONS, kind);
    if (checker->diagnostics->complaints == complaints_before)
        return name_table_add(checker->heap, table, name.text, table->names.count);
    name_table_add(checker->heap, &module->damaged, name.text, 0);
    return false;
}

void signature_read(Checker *checker, Module *module) {
    Program *signature = &module->signature;
    signature->doc = module->syntax->doc;
    FOR_EACH(statement, module->syntax->statements) {
        int before = checker->diagnostics->complaints;
        if (statement->kind == STATEMENT_INPUT) {
            Input input = read_input(checker, statement);
            if (admit(checker, module, &module->inputs, statement, before))
                PUSH(checker->heap, signature->inputs, input);
        } else if (statement->kind == STATEMENT_PARAMETER) {
            Parameter parameter = read_parameter(checker, statement);
            if (admit(checker, module, &module->parameters, statement, before))
                PUSH(checker->heap, signature->parameters, parameter);
        } else if (statement->kind == STATEMENT_OUTPUT) {
            Output output = read_output(checker, statement);
            if (admit(checker, module, &module->outputs, statement, before))
                PUSH(checker->heap, signature->outputs, output);
        }
    }
}
