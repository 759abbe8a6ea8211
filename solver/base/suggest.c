#include "base/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { LONGEST = 64 };

static bool alike(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, replacements and swaps of neighbours; letter case is free. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a_length; i++)
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                                 cost[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[a_length][b_length];
}

void suggestion_offer(suggestion *search, const char *candidate)
{
    const size_t length = strlen(search->word), other = strlen(candidate);
    if (length > LONGEST || other > LONGEST)
        return;
    const size_t distance = edit_distance(search->word, length, candidate, other);
    const size_t shared = smaller(length, other);
    const bool abbreviated = shared >= 3 && strncasecmp(search->word, candidate, shared) == 0;
    const bool near = distance < length && distance <= (length + 2) / 3;
    if ((near || abbreviated) && (!search->best || distance < search->distance)) {
        search->best = candidate;
        search->distance = distance;
    }
}

const char *suggestion_phrase(suggestion *search)
{
    search->phrase[0] = '\0';
    if (search->best)
        snprintf(search->phrase, sizeof search->phrase, "; did you mean '%s'?", search->best);
    return search->phrase;
}
