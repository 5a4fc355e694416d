"""The picture of a lattice as SVG, which a notebook shows without matplotlib."""

from collections.abc import Iterator
from html import escape

from ooc.lattice.nets.net import Net
from ooc.lattice.nets.picture import MOST_NUMBERED, Picture, Points, picture_of

_PIXELS = 400
_LINE = 18  # pixels of a line of the caption


def svg_of(net: Net) -> str:
    """Draw a connected net. The sites and edges of its cell stand out, in the colours of their classes."""
    picture = picture_of(net)
    width, height = _pixels(picture, picture.high)
    captions = [(net.name, "black")]
    captions += [(f"● {name}", colour) for name, colour in picture.site_legend.items()]
    captions += [(f"— {name}", colour) for name, colour in picture.edge_legend.items()]
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{max(width, 300):.0f}"'
        f' height="{height + _LINE * (len(captions) + 0.5):.0f}" font-family="sans-serif">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<svg width="{width:.0f}" height="{height:.0f}">',  # cuts off the copies
        *_edges(picture),
        *_sites(picture),
        "</svg>",
    ]
    for line, (text, colour) in enumerate(captions, start=1):
        y = height + _LINE * line
        parts.append(f'<text x="4" y="{y:.0f}" font-size="13" fill="{colour}">{escape(text)}</text>')
    return "\n".join([*parts, "</svg>"])


def _edges(picture: Picture) -> Iterator[str]:
    corners = " ".join(_pair(picture, corner) for corner in picture.outline)
    yield f'<polygon points="{corners}" fill="#fdf0e4" stroke="#d55e00" stroke-dasharray="4 3"/>'
    everywhere = "".join(_path(picture, curve + copy) for copy in picture.copies for curve in picture.curves)
    yield f'<path d="{everywhere}" fill="none" stroke="#bbbbbb"/>'
    for curve, colour in zip(picture.curves, picture.edge_colours, strict=True):
        yield f'<path d="{_path(picture, curve)}" fill="none" stroke="{colour}" stroke-width="2.5"/>'


def _sites(picture: Picture) -> Iterator[str]:
    radius = min(max(0.22 * _PIXELS * picture.edge_length(), 1.5), 9)
    dots = "".join(f"M{_pair(picture, site + copy)}h0" for copy in picture.copies for site in picture.sites)
    yield f'<path d="{dots}" stroke="#bbbbbb" stroke-width="{0.8 * radius:.1f}" stroke-linecap="round"/>'
    circles = [(site, place, "white", "#555555") for site, place in picture.far_ends]
    circles += [
        (site, place, picture.site_colours[site], "white") for site, place in enumerate(picture.sites)
    ]
    for site, place, face, ink in circles:
        x, y = _pixels(picture, place)
        rim = picture.site_colours[site]
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{face}" stroke="{rim}"/>'
        if len(picture.sites) <= MOST_NUMBERED:
            style = f'font-size="{1.3 * radius:.1f}" fill="{ink}" text-anchor="middle"'
            yield f'<text x="{x:.1f}" y="{y + 0.45 * radius:.1f}" {style}>{site}</text>'


def _path(picture: Picture, curve: Points) -> str:
    start, control, end = (_pair(picture, point) for point in curve)
    return f"M{start}Q{control} {end}"


def _pair(picture: Picture, point: Points) -> str:
    x, y = _pixels(picture, point)
    return f"{x:.1f},{y:.1f}"


def _pixels(picture: Picture, point: Points) -> tuple[float, float]:
    x, y = (point - picture.low) * _PIXELS / max(picture.high - picture.low)
    return float(x), float(y)
