// A double click or double tap acts once, so that no control turns into its opposite under a finger.
// Only controls marked with data-repeats count every click. The build puts this into the page itself.
{
  const DOUBLE_TIME = 600;
  const DOUBLE_DISTANCE = 24;
  let last = { time: -DOUBLE_TIME, x: 0, y: 0, meaning: "", repeats: false };

  addEventListener("click", (event) => {
    const control = event.target instanceof Element && event.target.closest("button, a, summary");
    // A key's click has no count.
    if (!control || event.detail === 0) return;
    const meaning = `${control.getAttribute("aria-label")} ${control.textContent}`;
    const isSecond = event.timeStamp < last.time + DOUBLE_TIME && Math.hypot(event.x - last.x, event.y - last.y) < DOUBLE_DISTANCE;
    // Not every browser counts taps.
    const isTap = event instanceof PointerEvent && event.pointerType === "touch";
    // The system's own count comes first, as people can set it to be slower.
    if (!last.repeats && (event.detail === 2 || (isSecond && (event.detail > 2 || isTap || meaning !== last.meaning)))) {
      event.preventDefault();
      event.stopImmediatePropagation();
    } else {
      last = { time: event.timeStamp, x: event.x, y: event.y, meaning, repeats: control.hasAttribute("data-repeats") };
    }
  }, true);
}
