// Computes one relation of a program from what the shelf has, and keeps what else comes out whole.
#ifndef GDL_CLI_REPL_SESSION_QUESTION_H
#define GDL_CLI_REPL_SESSION_QUESTION_H

#include "cli/repl/session/shell.h"

typedef struct {
    const Program *program; // is left alone
    int relation;
    Names headings;
    bool keeps_relation;
    Ints whole;                  // relations to compute in full and keep, if they are needed
    uint64_t top;                // if not 0, question_print() shows so many rows, as --top does
    const OutputTarget *target;  // where to write it, or NULL
    const OutputTarget *excerpt; // which of its rows to answer with, or NULL
} Question;

// Tries the program's rejects too, but for those that need something unbound. The answer's rows are
// in `shell->heap`.
Answer question_ask(Shell *shell, const Question *question);

// Prints the relation as a result, cut to the shell's limit.
void question_print(Shell *shell, Question question);

void question_explain(Shell *shell, const Question *question, Buffer *out);

// Reads an input's files, unless the shelf has them.
Label question_load(Shell *shell, const Input *input);

#endif
