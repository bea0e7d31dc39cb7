// Paints a Gaussian mixture, as the square root of its density, so that faint places still show.

const CELLS = 200; // along the longer side
const REACH = 3.5; // standard deviations
const BLUR = 1.7; // times each variance, which hides the ripple between Gaussians that fill a room
const canvas = document.createElement("canvas");

// The image's address. It covers the box from `low`, with its first row at the lowest y.
export function heatImage({ weights, means, covariances }, low, size) {
  const [columns, rows] = size.map((side) => Math.max(1, Math.round((CELLS * side) / Math.max(...size))));
  const [width, height] = [size[0] / columns, size[1] / rows];
  const density = new Float32Array(columns * rows);
  weights.forEach((weight, k) => {
    // Each is also widened by a cell, so that none falls between them.
    const [xx, xy, , yy] = covariances[k].flat().map((value) => BLUR * value);
    const [a, c] = [xx + width ** 2 / 2, yy + height ** 2 / 2];
    const [x, y, det] = [means[k][0] - low[0], means[k][1] - low[1], a * c - xy * xy];
    const [across, up] = [REACH * Math.sqrt(a), REACH * Math.sqrt(c)];
    for (let row = Math.max(0, Math.floor((y - up) / height)); row < Math.min(rows, (y + up) / height); row++) {
      for (let column = Math.max(0, Math.floor((x - across) / width)); column < Math.min(columns, (x + across) / width); column++) {
        const [u, v] = [(column + 0.5) * width - x, (row + 0.5) * height - y];
        const square = (c * u * u - 2 * xy * u * v + a * v * v) / det;
        density[row * columns + column] += (weight * Math.exp(-square / 2)) / Math.sqrt(det);
      }
    }
  });
  // Against the density that the likeliest half of the belief exceeds: one person who has been
  // seen is so sharp a peak that all else would fade beside it.
  const sorted = density.slice().sort().reverse();
  let rest = sorted.reduce((sum, value) => sum + value, 0) / 2;
  const top = 1.5 * (sorted.find((value) => (rest -= value) <= 0) || 1);
  const image = new ImageData(columns, rows);
  density.forEach((value, i) => {
    const heat = Math.sqrt(Math.min(value / top, 1));
    image.data.set([245, 175 - 90 * heat, 20, 215 * heat], 4 * i);
  });
  Object.assign(canvas, { width: columns, height: rows }).getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}
