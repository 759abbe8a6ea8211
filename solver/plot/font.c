/* Bold letters and superscripts are made from the plain ones, so that any one file serves.
 * Fontconfig is not asked for it, as that may scan every font, write caches and print. */
#include "plot/font.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include <ft2build.h>
#include FT_FREETYPE_H
#include FT_OUTLINE_H

#include "base/platform.h"
#include "base/utf8.h"
#include "io/files.h"

struct typeface {
    FT_Library library;
    FT_Face face;
    file_path path;
    double capital; /* its height, in the font's ems */
    double size;    /* to which the face is set */
    bool failed;
};

/* ---- Finding the file ---- */

static bool open_face(typeface *font, file_path path)
{
    struct stat file;
    FT_Face face = NULL;
    if (stat(path.text, &file) != 0 || !S_ISREG(file.st_mode) ||
        FT_New_Face(font->library, path.text, 0, &face) != 0)
        return false;
    if (!FT_IS_SCALABLE(face) || !FT_Get_Char_Index(face, 'H') ||
        FT_Load_Char(face, 'H', FT_LOAD_NO_SCALE) != 0 ||
        4 * face->glyph->metrics.height < face->units_per_EM) {
        FT_Done_Face(face);
        return false;
    }
    font->face = face;
    font->path = path;
    font->capital = (double)face->glyph->metrics.height / face->units_per_EM;
    return true;
}

static bool search_folders(typeface *font, const char *system_folder)
{
    /* As in conda, Debian, Fedora, Alpine, Arch and SUSE. */
    static const char *const inner[] = {".",   "truetype/dejavu", "dejavu-sans-fonts", "dejavu",
                                        "TTF", "truetype"};
    file_path own;
    const file_path built_with = path_parent(SPHEX_FONT_FILE);
    const char *const outer[][2] = {
        {platform_code_folder(own.text) ? own.text : NULL, "."},
        {system_folder ? system_folder : "/usr/share/fonts", "."},
        {system_folder || !*SPHEX_FONT_FILE ? NULL : built_with.text, "."},
        {getenv("CONDA_PREFIX"), "fonts"},
        {getenv("HOME"), ".local/share/fonts"}};
    for (size_t i = 0; i < sizeof outer / sizeof *outer; i++)
        for (size_t j = 0; outer[i][0] && j < sizeof inner / sizeof *inner; j++) {
            const file_path folder = path_join(path_join(outer[i][0], outer[i][1]).text, inner[j]);
            if (open_face(font, path_join(folder.text, "DejaVuSans.ttf")))
                return true;
        }
    return false;
}

static bool find_face(typeface *font, const char *system_folder, fault *error)
{
    const char *named = getenv("SPHEX_FONT");
    if (!named || !*named)
        return search_folders(font, system_folder) ||
               fault_set(error, FAULT_SYSTEM,
                         "no font was found; install DejaVu Sans (fonts-dejavu-core on Debian), or "
                         "name a font file in SPHEX_FONT");
    file_path path;
    snprintf(path.text, sizeof path.text, "%s", named);
    return open_face(font, path) ||
           fault_set(error, FAULT_SYSTEM,
                     "SPHEX_FONT names %s, which %s; name a TrueType or OpenType file, or unset it "
                     "and install DejaVu Sans (fonts-dejavu-core on Debian)",
                     named, path_exists(named) ? "is no usable font" : "does not exist");
}

typeface *font_open(const char *system_folder, fault *error)
{
    typeface *font = calloc(1, sizeof *font);
    if (font && FT_Init_FreeType(&font->library) == 0 ? find_face(font, system_folder, error)
                                                      : fault_no_memory(error))
        return font;
    font_close(font);
    return NULL;
}

void font_close(typeface *font)
{
    if (font && font->library)
        FT_Done_FreeType(font->library);
    free(font);
}

bool font_check(const typeface *font, fault *error)
{
    return !font->failed ||
           fault_set(error, FAULT_SYSTEM,
                     "%s may be damaged; install DejaVu Sans (fonts-dejavu-core on Debian) afresh, "
                     "or name another font file in SPHEX_FONT",
                     font->path.text);
}

/* ---- Setting a line ---- */

typedef struct {
    typeface *font;
    font_style style;
    canvas *image; /* NULL to measure only */
    bool rim;      /* stroke the halo in place of the letters */
    canvas_point at;
    FT_UInt previous;
} text_pen;

/* The character of which this is the superscript, or 0. */
static uint32_t lowered(uint32_t code)
{
    static const uint16_t digits[] = u"⁰¹²³⁴⁵⁶⁷⁸⁹";
    for (uint32_t i = 0; i < 10; i++)
        if (code == digits[i])
            return '0' + i;
    return code == u'⁻' ? u'–' : 0;
}

/* Steps past one character. A look-alike of an ASCII character stands in for a missing glyph. */
static FT_UInt next_glyph(FT_Face face, const char **text, bool *raised)
{
    size_t length = 0;
    const uint32_t code = utf8_decode(*text, &length), base = lowered(code);
    FT_UInt glyph = code < ' ' ? 0 : FT_Get_Char_Index(face, base ? base : code);
    if (!glyph)
        glyph = FT_Get_Char_Index(face, base ? '-' : utf8_plain(*text, &length));
    *text += length;
    *raised = base != 0;
    return glyph ? glyph : FT_Get_Char_Index(face, '?');
}

/* Light hinting keeps level strokes sharp, and leaves the widths alone. */
static bool load_glyph(typeface *font, FT_UInt glyph, double size)
{
    if (size != font->size &&
        FT_Set_Char_Size(font->face, 0, lround(64 * size / font->capital), 72, 72) != 0)
        return false;
    font->size = size;
    return FT_Load_Glyph(font->face, glyph, FT_LOAD_TARGET_LIGHT | FT_LOAD_NO_BITMAP) == 0 &&
           font->face->glyph->format == FT_GLYPH_FORMAT_OUTLINE;
}

static bool ink_glyph(const text_pen *pen, double weight, double rise)
{
    FT_GlyphSlot slot = pen->font->face->glyph;
    const double left = floor(pen->at.x);
    if (slot->outline.n_points == 0)
        return true;
    FT_Outline_Translate(&slot->outline, lround(64 * (pen->at.x - left)), 0);
    if (FT_Outline_EmboldenXY(&slot->outline, lround(64 * weight), lround(24 * weight)) != 0 ||
        FT_Render_Glyph(slot, FT_RENDER_MODE_NORMAL) != 0)
        return false;
    for (size_t j = 0; j < slot->bitmap.rows; j++)
        for (size_t i = 0; i < slot->bitmap.width; i++) {
            const uint8_t coverage = slot->bitmap.buffer[j * (size_t)slot->bitmap.pitch + i];
            const canvas_point centre = {left + slot->bitmap_left + (double)i + 0.5,
                                         pen->at.y - rise - slot->bitmap_top + (double)j + 0.5};
            if (!pen->rim)
                canvas_cover(pen->image, centre, coverage);
            else if (coverage > 80)
                canvas_stroke(pen->image, centre, centre, 1 + 0.4 * pen->style.size);
        }
    return true;
}

/* Sets characters for as long as the pen stays left of `limit`. */
static void set_text(text_pen *pen, const char *text, double limit)
{
    typeface *font = pen->font;
    while (*text) {
        bool raised = false;
        const FT_UInt glyph = next_glyph(font->face, &text, &raised);
        const double size = round(pen->style.size * (raised ? 0.72 : 1));
        const double weight = pen->style.bold ? 0.07 * size : 0;
        FT_Vector kerning = {0, 0};
        if (!load_glyph(font, glyph, size) ||
            FT_Get_Kerning(font->face, raised ? 0 : pen->previous, glyph, FT_KERNING_UNFITTED,
                           &kerning) != 0) {
            font->failed = true;
            continue;
        }
        const double start = pen->at.x + (double)kerning.x / 64;
        const double end = start + (double)font->face->glyph->linearHoriAdvance / 65536 + weight;
        if (end > limit)
            return;
        pen->at.x = start;
        if (pen->image && !ink_glyph(pen, weight, raised ? round(0.5 * pen->style.size) : 0))
            font->failed = true;
        pen->at.x = end;
        pen->previous = raised ? 0 : glyph;
    }
}

static double width_within(typeface *font, font_style style, const char *text, double limit)
{
    text_pen pen = {.font = font, .style = style};
    set_text(&pen, text, limit);
    return pen.at.x;
}

double font_width(typeface *font, font_style style, const char *text)
{
    return font ? width_within(font, style, text, INFINITY) : 0;
}

void font_draw(typeface *font, canvas *image, font_style style, canvas_point at, const char *text)
{
    if (!font)
        return;
    const double whole = font_width(font, style, text);
    const bool cut = style.room > 0 && whole > style.room;
    const char *tail = cut ? "..." : "";
    const double tail_width = font_width(font, style, tail);
    const double width = cut ? width_within(font, style, text, style.room - tail_width) : whole;
    const canvas_point origin = {round(at.x - (width + tail_width) * style.alignment / 2),
                                 round(at.y + style.size / 2)};
    for (int rim = style.halo; rim >= 0; rim--) {
        text_pen pen = {font, style, image, rim, origin, 0};
        set_text(&pen, text, cut ? origin.x + width + 0.01 : INFINITY);
        set_text(&pen, tail, INFINITY);
        canvas_paint(image, rim ? &COLOUR_PAPER : &COLOUR_INK, rim ? 0.8 : 1);
    }
}
