/* The known name nearest to a misspelt one. Start from {.word = ...} and offer every candidate. */
#ifndef SPHEX_SUGGEST_H
#define SPHEX_SUGGEST_H

#include <stddef.h>

typedef struct {
    const char *word;
    const char *best; /* NULL while no candidate is near enough */
    size_t distance;
    char phrase[128];
} suggestion;

void suggestion_offer(suggestion *search, const char *candidate);

/* "; did you mean 'best'?", or "" if there is none. Valid as long as the search is. */
const char *suggestion_phrase(suggestion *search);

#endif
