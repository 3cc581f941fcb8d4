/** Keeps a price list fresh. Returns the function that stops it. */
export function watchPrices(load, onChange) {
  const timer = setInterval(() => onChange(load()), 20);
  return () => clearInterval(timer);
}
