"""A path tracer for a piece of a race: a turned profile, spheres, and one cut-out plate. Lengths are in ball radii."""

import math

import numpy as np
from numba import njit

FAR = 1e9
MISS, PLATE, FIRST_SEGMENT, FIRST_SPHERE = -1, 0, 1, 100
TEXELS = 12.0  # to a ball's radius
compiled = njit(fastmath=True, error_model="numpy", inline="always")


@compiled
def _texel(texture, x, y, race):
    """Textures are centred on the race, at (0, race)."""
    row = min(max(int(texture.shape[0] / 2 - (y - race) * TEXELS), 0), texture.shape[0] - 1)
    return row, min(max(int(texture.shape[1] / 2 + x * TEXELS), 0), texture.shape[1] - 1)


@compiled
def _cast(x, y, z, dx, dy, dz, profile, spheres, texture, race, plate_height):
    """The distance to the nearest surface, and its number."""
    best, what = FAR, MISS
    flat, half, square = dx * dx + dy * dy, x * dx + y * dy, x * x + y * y
    for index in range(len(profile)):
        r0, z0, r1, z1 = profile[index, 0], profile[index, 1], profile[index, 2], profile[index, 3]
        if z0 == z1:
            t = (z0 - z) / (dz + 1e-12)
            if 1e-3 < t < best and min(r0, r1) ** 2 <= square + t * (2 * half + t * flat) <= max(r0, r1) ** 2:
                best, what = t, FIRST_SEGMENT + index
            continue
        slope = (r1 - r0) / (z1 - z0)
        start, rate = r0 + slope * (z - z0), slope * dz
        a, b = flat - rate * rate + 1e-12, half - start * rate
        root = b * b - a * (square - start * start)
        if root > 0:
            root = math.sqrt(root)
            for t in ((-b - root) / a, (-b + root) / a):
                if 1e-3 < t < best and min(z0, z1) <= z + t * dz <= max(z0, z1):
                    best, what = t, FIRST_SEGMENT + index
    for index in range(len(spheres)):
        ox, oy, oz = spheres[index, 0] - x, spheres[index, 1] - y, spheres[index, 2] - z
        along = ox * dx + oy * dy + oz * dz
        root = spheres[index, 3] ** 2 - (ox * ox + oy * oy + oz * oz - along * along)
        if root > 0 and 1e-3 < along - math.sqrt(root) < best:
            best, what = along - math.sqrt(root), FIRST_SPHERE + index
    t = (plate_height - z) / (dz + 1e-12)
    if 1e-3 < t < best:
        row, column = _texel(texture, x + t * dx, y + t * dy, race)
        if texture[row, column, 4] > 0:
            best, what = t, PLATE
    return best, what


@compiled
def _unit(x, y, z):
    size = 1 / math.sqrt(x * x + y * y + z * z + 1e-12)
    return x * size, y * size, z * size


@compiled
def _room(dx, dy, dz, room):
    """Rows of `room` are soft boxes: a direction, the cosine of their reach, and their brightness."""
    light = 0.0
    for box in range(len(room)):
        if dx * room[box, 0] + dy * room[box, 1] + dz * room[box, 2] > room[box, 3]:
            light += room[box, 4]
    return light


@compiled
def trace(shape, origin, axes, profile, spheres, texture, rings, race, plate_height, metal, lamps, room, jitter):
    """Linear RGB. `axes` are a pixel's steps right and down and the line of sight; `jitter` holds random numbers.

    A profile's row is (r0, z0, r1, z1, RGB), a sphere's (x, y, z, radius, RGB, mirror RGB, roughness, band) and a
    lamp's (direction, power, size). `metal` is the turned surface's mirror share, its two roughnesses, and
    whether reflections show no shadows, which keeps the networks from leaning on those.
    """
    image, draw = np.zeros((shape[0], shape[1], 3), np.float32), 0
    for row in range(shape[0]):
        for column in range(shape[1]):
            samples, done = 4, 0
            while done < samples:
                u = column - 0.5 + (done * 0.75487 + 0.125) % 1.0
                v = row - 0.5 + (done * 0.25 + 0.125 + done // 4 * 0.09) % 1.0
                dx, dy, dz = axes[2, 0], axes[2, 1], axes[2, 2]
                x = origin[0] + u * axes[0, 0] + v * axes[1, 0]
                y = origin[1] + u * axes[0, 1] + v * axes[1, 1]
                z = origin[2] + u * axes[0, 2] + v * axes[1, 2]
                red = green = blue = 1.0
                for bounce in range(3):
                    t, what = _cast(x, y, z, dx, dy, dz, profile, spheres, texture, race, plate_height)
                    if what == MISS:
                        light = _room(dx, dy, dz, room)
                        image[row, column, 0] += red * light
                        image[row, column, 1] += green * light
                        image[row, column, 2] += blue * light
                        break
                    x, y, z = x + t * dx, y + t * dy, z + t * dz
                    radius = math.sqrt(x * x + y * y) + 1e-9
                    if what >= FIRST_SPHERE:
                        ball = what - FIRST_SPHERE
                        nx, ny, nz = _unit(x - spheres[ball, 0], y - spheres[ball, 1], z - spheres[ball, 2])
                        shown = 1.0 if abs(radius - race) < spheres[ball, 11] else 0.04
                        grazing = (1 - abs(nx * dx + ny * dy + nz * dz)) ** 5 * 0.6
                        dr, dg, db = spheres[ball, 4] * shown, spheres[ball, 5] * shown, spheres[ball, 6] * shown
                        sr = (spheres[ball, 7] + grazing * (1 - spheres[ball, 7])) * shown
                        sg = (spheres[ball, 8] + grazing * (1 - spheres[ball, 8])) * shown
                        sb = (spheres[ball, 9] + grazing * (1 - spheres[ball, 9])) * shown
                        along = across = spheres[ball, 10]
                        if bounce == 0:
                            samples = 10
                    else:
                        top, left = _texel(texture, x, y, race)
                        nx, ny, nz, bare = 0.0, 0.0, 1.0, 1.0
                        if what == PLATE:
                            dr = dg = db = texture[top, left, 4]
                        else:
                            part = what - FIRST_SEGMENT
                            out, up = profile[part, 1] - profile[part, 3], profile[part, 2] - profile[part, 0]
                            nx, ny, nz = _unit(out * x / radius, out * y / radius, up)
                            bare, ring = texture[top, left, 3], rings[int(radius * TEXELS) % len(rings)]
                            dr = profile[part, 4] * ring * bare + texture[top, left, 0]
                            dg = profile[part, 5] * ring * bare + texture[top, left, 1]
                            db = profile[part, 6] * ring * bare + texture[top, left, 2]
                        share = metal[0] * bare
                        sr, sg, sb = dr * share, dg * share, db * share
                        dr, dg, db, along, across = dr - sr, dg - sg, db - sb, metal[1], metal[2]
                        if nx * dx + ny * dy + nz * dz > 0:
                            nx, ny, nz = -nx, -ny, -nz
                    draw = (draw + 7) % (len(jitter) - 7)
                    matt = glint = 0.0
                    for lamp in range(len(lamps)):
                        lx, ly, lz = lamps[lamp, 0], lamps[lamp, 1], lamps[lamp, 2]
                        facing = nx * lx + ny * ly + nz * lz
                        if facing > 0:
                            hx, hy, hz = _unit(lx - dx, ly - dy, lz - dz)
                            level = hx * nx + hy * ny + hz * nz
                            side = (hy * x - hx * y) / radius - level * (ny * x - nx * y) / radius
                            a2, b2 = along**2 + lamps[lamp, 4] ** 2, across**2 + lamps[lamp, 4] ** 2
                            off = (side * side / a2 + max(1 - level * level - side * side, 0.0) / b2) / (
                                level**2 + 1e-4
                            )
                            matt += lamps[lamp, 3] * facing
                            glint += lamps[lamp, 3] * facing / (4 * math.sqrt(a2 * b2) * (1 + off / 2) ** 3)
                    lamp = (done + row + column) % len(lamps)
                    size = lamps[lamp, 4]
                    lx, ly, lz = _unit(
                        lamps[lamp, 0] + size * jitter[draw], lamps[lamp, 1] + size * jitter[draw + 1], lamps[lamp, 2]
                    )
                    unshaded = bounce > 0 and metal[3] > 0
                    if unshaded or _cast(x, y, z, lx, ly, lz, profile, spheres, texture, race, plate_height)[1] == MISS:
                        glint = min(glint, 60.0 if bounce == 0 else 8.0)
                        image[row, column, 0] += red * (dr * matt + sr * glint)
                        image[row, column, 1] += green * (dg * matt + sg * glint)
                        image[row, column, 2] += blue * (db * matt + sb * glint)
                    if bounce == 2 or (bounce == 1 and samples == 4):
                        break
                    jx, jy, jz = jitter[draw + 2], jitter[draw + 3], jitter[draw + 4]
                    mirror = (sr + sg + sb) / (sr + sg + sb + dr + dg + db + 1e-6)
                    if (done + 0.5) / 4 % 1.0 + 0.07 * jitter[draw + 5] < mirror:
                        spread = 0.35 * (along + across)
                        hx, hy, hz = _unit(nx + spread * jx, ny + spread * jy, nz + spread * jz)
                        twice = 2 * (hx * dx + hy * dy + hz * dz)
                        dx, dy, dz = dx - twice * hx, dy - twice * hy, dz - twice * hz
                    else:
                        jx, jy, jz = _unit(jx, jy, jz)
                        dx, dy, dz = _unit(nx + jx, ny + jy, nz + jz)
                    if dx * nx + dy * ny + dz * nz <= 0:
                        break
                    red, green, blue = red * (dr + sr), green * (dg + sg), blue * (db + sb)
                done += 1
            for channel in range(3):
                image[row, column, channel] /= samples
    return image
