#include "pictures.h"

#include <png.h>
#include <string.h>

picture read_picture(const char *path)
{
    png_image file = {.version = PNG_IMAGE_VERSION};
    if (!png_image_begin_read_from_file(&file, path))
        fail_msg("%s: %s", path, file.message);
    file.format = PNG_FORMAT_RGB;
    const picture image = {file.width, file.height, scratch_memory(PNG_IMAGE_SIZE(file))};
    if (!png_image_finish_read(&file, NULL, image.rgb, 0, NULL))
        fail_msg("%s: %s", path, file.message);
    return image;
}

const uint8_t *pixel_at(picture image, size_t x, size_t y)
{
    assert_true(x < image.width && y < image.height);
    return image.rgb + 3 * (y * image.width + x);
}

bool is_coloured(const uint8_t *pixel)
{
    return abs(pixel[0] - pixel[1]) + abs(pixel[1] - pixel[2]) > 30;
}

bool same_picture(picture a, picture b)
{
    return a.width == b.width && a.height == b.height &&
           memcmp(a.rgb, b.rgb, 3 * a.width * a.height) == 0;
}

picture_region coloured_region(picture image, size_t top)
{
    picture_region region = {image.width, image.height, 0, 0};
    for (size_t y = top; y < image.height && (region.bottom == 0 || region.bottom == y); y++)
        for (size_t x = 0; x < image.width; x++)
            if (is_coloured(pixel_at(image, x, y)))
                region = (picture_region){x < region.left ? x : region.left,
                                          y < region.top ? y : region.top,
                                          x < region.right ? region.right : x + 1, y + 1};
    assert_true(region.bottom > 0);
    return region;
}

static bool is_blank(const uint8_t *pixel)
{
    return pixel[0] == 255 && pixel[1] == 255 && pixel[2] == 255;
}

picture_region framed_region(picture image)
{
    const size_t middle = image.width / 2;
    for (size_t y = 0; y + 4 < image.height; y++) {
        size_t left = middle, right = middle, bottom = y;
        while (left > 0 && !is_blank(pixel_at(image, left - 1, y)))
            left--;
        while (right + 1 < image.width && !is_blank(pixel_at(image, right + 1, y)))
            right++;
        if (right - left < image.width / 2 || is_coloured(pixel_at(image, middle, y)))
            continue;
        /* A tick may prolong the top edge to the left, and the right edge downward. */
        while (is_blank(pixel_at(image, left, y + 4)))
            left++;
        while (!is_blank(pixel_at(image, right, bottom + 1)))
            bottom++;
        while (is_blank(pixel_at(image, right - 4, bottom)))
            bottom--;
        return (picture_region){left + 1, y + 1, right, bottom};
    }
    fail_msg("%s", "the picture has no frame");
    return (picture_region){0};
}

double fraction(size_t pixel, size_t first, size_t end)
{
    return ((double)pixel + 0.5 - (double)first) / (double)(end - first);
}

double place_on_bar(picture image, picture_region bar, const uint8_t *pixel)
{
    size_t best = 0;
    int nearest = 1000;
    for (size_t x = bar.left; x < bar.right; x++) {
        const uint8_t *other = pixel_at(image, x, bar.top + 2);
        const int off =
            abs(pixel[0] - other[0]) + abs(pixel[1] - other[1]) + abs(pixel[2] - other[2]);
        if (off < nearest) {
            nearest = off;
            best = x;
        }
    }
    return fraction(best, bar.left, bar.right);
}
