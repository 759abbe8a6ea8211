/* libpng encodes each frame as a still, in memory. An animated PNG is the first still, with the
 * IDAT chunks of the others appended as numbered fdAT chunks, and an fcTL chunk before each frame.
 * Viewers that know nothing of this show the first frame. */
#include "plot/png_file.h"

#include <errno.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"

enum { SIGNATURE_SIZE = 8, WORD = 4, CHUNK_OVERHEAD = 3 * WORD };
enum { FRAME_MILLISECONDS = 125, LAST_FRAME_MILLISECONDS = 1500 };

_Static_assert(sizeof(rgb_colour) == 3, "a canvas is handed to libpng as it is");

typedef struct {
    const char *path;
    const canvas *image;
    const png_frames *frames;
    fault *error;
    png_structp png;
    png_bytep still;
    png_alloc_size_t still_size, still_room;
    png_uint_32 sequence;
} png_writer;

static bool cannot_write(const char *path, const char *cause, fault *error)
{
    return fault_set(error, FAULT_SYSTEM, "cannot write %s: %s", path, cause);
}

static void on_error(png_structp png, png_const_charp message)
{
    const png_writer *writer = png_get_error_ptr(png);
    cannot_write(writer->path, errno ? strerror(errno) : message, writer->error);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp message)
{
    (void)png, (void)message;
}

static png_image describe(const png_writer *writer)
{
    return (png_image){.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)writer->image->width,
                       .height = (png_uint_32)writer->image->height,
                       .format = PNG_FORMAT_RGB,
                       .flags = writer->frames->many_colours ? 0 : PNG_IMAGE_FLAG_FAST};
}

static bool encode_still(png_writer *writer)
{
    png_image description = describe(writer);
    writer->still_size = writer->still_room;
    return png_image_write_to_memory(&description, writer->still, &writer->still_size, 0,
                                     writer->image->pixels, 0, NULL) ||
           cannot_write(writer->path, description.message, writer->error);
}

static void write_frame_control(png_writer *writer, size_t frame)
{
    const size_t count = writer->frames->frame_count;
    if (frame == 0) {
        png_byte animation[2 * WORD] = {0}; /* frames, and 0 plays for an endless loop */
        png_save_uint_32(animation, (png_uint_32)count);
        png_write_chunk(writer->png, (png_const_bytep) "acTL", animation, sizeof animation);
    }
    png_byte control[26] = {0}; /* zeros: no offset, and the frame replaces the one before */
    png_save_uint_32(control, writer->sequence++);
    png_save_uint_32(control + 4, (png_uint_32)writer->image->width);
    png_save_uint_32(control + 8, (png_uint_32)writer->image->height);
    png_save_uint_16(control + 20,
                     frame + 1 < count ? FRAME_MILLISECONDS : LAST_FRAME_MILLISECONDS);
    png_save_uint_16(control + 22, 1000);
    png_write_chunk(writer->png, (png_const_bytep) "fcTL", control, sizeof control);
}

static void copy_chunks(png_writer *writer, size_t frame)
{
    bool needs_control = writer->frames->frame_count > 1;
    for (size_t at = SIGNATURE_SIZE; at < writer->still_size;) {
        const size_t length = png_get_uint_32(writer->still + at);
        png_bytep name = writer->still + at + WORD, data = name + WORD;
        at += length + CHUNK_OVERHEAD;

        const bool pixels = memcmp(name, "IDAT", WORD) == 0;
        if (pixels && needs_control) {
            write_frame_control(writer, frame);
            needs_control = false;
        }
        if (frame == 0 && memcmp(name, "IEND", WORD) != 0) {
            png_write_chunk(writer->png, name, data, length);
        } else if (pixels) {
            png_save_uint_32(name, writer->sequence++); /* the number goes before the data */
            png_write_chunk(writer->png, (png_const_bytep) "fdAT", name, WORD + length);
        }
    }
}

static bool write_frames(png_writer *writer)
{
    png_write_sig(writer->png);
    for (size_t frame = 0; frame < writer->frames->frame_count; frame++) {
        if (!writer->frames->draw(writer->frames->context, frame, writer->error) ||
            !encode_still(writer))
            return false;
        errno = 0;
        copy_chunks(writer, frame);
    }
    png_write_chunk(writer->png, (png_const_bytep) "IEND", NULL, 0);
    return true;
}

static bool write_guarded(png_writer *writer, FILE *file)
{
    if (setjmp(png_jmpbuf(writer->png)))
        return false;
    png_init_io(writer->png, file);
    return write_frames(writer);
}

static bool write_by_way_of(png_writer *writer, const char *temporary)
{
    FILE *file = fopen(temporary, "wb");
    if (!file)
        return cannot_write(writer->path, strerror(errno), writer->error);
    bool ok = write_guarded(writer, file);
    if (fclose(file) != 0 && ok)
        ok = cannot_write(writer->path, strerror(errno), writer->error);
    if (ok && rename(temporary, writer->path) != 0)
        ok = cannot_write(writer->path, strerror(errno), writer->error);
    if (!ok)
        unlink(temporary);
    return ok;
}

bool png_file_write(const char *path, const canvas *image, const png_frames *frames, fault *error)
{
    png_writer writer = {.path = path, .image = image, .frames = frames, .error = error};
    const png_image description = describe(&writer);
    writer.still_room = PNG_IMAGE_PNG_SIZE_MAX(description);
    writer.still = malloc(writer.still_room);
    writer.png = png_create_write_struct(PNG_LIBPNG_VER_STRING, &writer, on_error, on_warning);
    text_buffer temporary = {0};
    text_format(&temporary, "%s.tmp", path);

    const bool ok = writer.still && writer.png && !temporary.failed
                        ? write_by_way_of(&writer, text_string(&temporary))
                        : fault_no_memory(error);
    text_release(&temporary);
    png_destroy_write_struct(&writer.png, NULL);
    free(writer.still);
    return ok;
}
