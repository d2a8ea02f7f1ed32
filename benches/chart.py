"""Draws docs/captures.svg from the first table in docs/performance.md."""

from measure import ROOT

POLICIES = (("longest", "#1f6fb2"), ("perl", "#d9822b"))
LEFT, TOP, WIDTH, ROW = 470, 44, 380, 30


def workloads() -> list[tuple[str, list[float]]]:
    section = (ROOT / "docs/performance.md").read_text().split("## Matching")[1].split("\n## ")[0]
    rows = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")]
    named = [(f"{row[0].strip()}, against {row[2].strip()}".replace("`", ""), row[3:5]) for row in rows[2:]]
    return [(name, [float(cell) for cell in cells]) for name, cells in named]


def label(x: float, y: float, text: str, anchor: str = "start", colour: str = "#222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{text}</text>'


def chart(rows: list[tuple[str, list[float]]]) -> str:
    scale = WIDTH / max(ratio for _, ratios in rows for ratio in ratios)
    width, bottom = LEFT + WIDTH + 50, TOP + ROW * len(rows)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 24}"'
        ' font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for index, (policy, colour) in enumerate(POLICIES):
        parts.append(label(LEFT, 16 + 16 * index, f"■ rexact under {policy}, times as fast", colour=colour))
    for place, (name, ratios) in enumerate(rows):
        parts.append(label(LEFT - 8, TOP + ROW * place + 16, name, "end"))
        for index, ratio in enumerate(ratios):
            y, length = TOP + ROW * place + 12 * index, ratio * scale
            parts.append(f'<path d="M{LEFT} {y}h{length:.0f}v11H{LEFT}z" fill="{POLICIES[index][1]}"/>')
            parts.append(label(LEFT + length + 4, y + 10, f"{ratio:.1f}"))
    parts.append(f'<path d="M{LEFT + scale:.0f} {TOP - 4}V{bottom}" stroke="#222" stroke-dasharray="3"/>')
    parts.append(label(LEFT + scale, bottom + 14, "the same speed", "middle"))
    return "\n".join([*parts, "</svg>\n"])


if __name__ == "__main__":
    (ROOT / "docs/captures.svg").write_text(chart(workloads()))
