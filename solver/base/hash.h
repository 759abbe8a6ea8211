/* Hashes for tables and for naming random streams. Stored runs depend on their values. */
#ifndef SPHEX_HASH_H
#define SPHEX_HASH_H

#include <stdint.h>
#include <string.h>

/* Fold one more word into a hash, with the finalizer of SplitMix64. */
static inline uint64_t hash_word(uint64_t hash, uint64_t word)
{
    uint64_t z = hash * 0x9e3779b97f4a7c15U + word + 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

static inline uint64_t hash_number(uint64_t hash, double number)
{
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return hash_word(hash, bits);
}

static inline uint64_t hash_string(const char *string)
{
    uint64_t hash = 0;
    for (; *string; string++)
        hash = hash_word(hash, (unsigned char)*string);
    return hash;
}

#endif
