'use strict'
// Draws the bar chart of docs/performance.md.

/** @returns An SVG with a bar for each `[label, ratio]`, and a line at 1. */
function chart(title, rows) {
  const [left, scale, step] = [330, 360 / Math.max(...rows.map(([, ratio]) => ratio), 1), 26]
  const height = 60 + rows.length * step
  const bars = rows.map(([label, ratio], index) => {
    const y = 44 + index * step
    return [
      `<text x="${left - 8}" y="${y + 14}" text-anchor="end">${label}</text>`,
      `<rect x="${left}" y="${y}" width="${(ratio * scale).toFixed(1)}" height="18" fill="${ratio >= 1 ? '#2a7f62' : '#c0503c'}"/>`,
      `<text x="${(left + Math.max(ratio, 1) * scale + 6).toFixed(1)}" y="${y + 14}">${ratio.toFixed(2)}</text>`,
    ].join('')
  })
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="740" height="${height}" font-family="sans-serif" font-size="13">`,
    `<rect width="100%" height="100%" fill="white"/><text x="12" y="24" font-weight="bold">${title}</text>`,
    ...bars,
    `<path d="M${(left + scale).toFixed(1)} 38V${height - 14}" stroke="black" stroke-dasharray="3"/></svg>\n`,
  ].join('\n')
}

module.exports = { chart }
