/* Config text to tokens, includes spliced in. This is where the forms that libconfig would refuse
 * or misread are mended or named: see syntax.c for how the tokens reach it. */
#ifndef SPHEX_LEXER_H
#define SPHEX_LEXER_H

#include "config/setting.h"

/* Any other kind is the punctuation mark itself. */
enum { TOKEN_KEY = 'k', TOKEN_VALUE = 'v' };

typedef struct {
    char kind;
    bool chosen; /* a key whose line ends in SETTING_CHOSEN_MARK */
    place at;
    const char *name;
    setting *value;
} token;

typedef enum {
    LEX_FILE,
    LEX_STORED,  /* no includes */
    LEX_OVERRIDE /* nor comments, nor any but straight quotes around the whole value */
} lex_mode;

/* Set the first four members and zero the rest; free `tokens`. */
typedef struct {
    arena *pool;
    lex_mode mode;
    const reporter *notes;
    fault *error;

    token *tokens;
    size_t count, capacity;
    size_t open[SETTING_MAX_DEPTH], depth; /* the tokens of the brackets not yet closed */
    size_t budget, include_depth, include_count;
    bool warned_of_legacy;
    place runaway; /* a string that seems to have swallowed settings; line 0 if there is none */
} lexer;

bool lex_file(lexer *lex, const char *path);
bool lex_text(lexer *lex, const char *text, const char *file);

/* The length of the key at the start of the text; 0 if there is none. */
size_t lex_key_length(const char *text);

/* Put the place before the message. A runaway string, as the likelier cause, replaces both. */
void lex_blame(lexer *lex, place at);

#define lex_fail(lex, at, ...)                                                                     \
    (fault_record((lex)->error, FAULT_INPUT, __VA_ARGS__), lex_blame(lex, at), fault_false())

/* ---- Shared by lexer.c and literal.c ---- */

typedef struct {
    const char *next;
    place at;
} cursor;

/* The next character with look-alikes made plain, as utf8_plain, but keeping '\n'. */
uint32_t cursor_peek(const cursor *c);
void cursor_advance(cursor *c);

/* Skip blanks, line ends and comments. */
bool lex_skip(lexer *lex, cursor *c);

bool lex_in_list(const lexer *lex);
bool lex_at_quote(const lexer *lex, const cursor *c);

/* With `joined`, neighbouring strings make one. */
bool lex_string(lexer *lex, cursor *c, bool joined, setting *value);
bool lex_number(lexer *lex, cursor *c, setting *value);

#endif
