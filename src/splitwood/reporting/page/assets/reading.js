// Reading a figure's values, by pointer or by keyboard.

const tooltip = {
  /** Show lines of text beside a place in the window. */
  show({ clientX, clientY }, lines) {
    const box = byId("tooltip");
    this.anchor = null;
    box.replaceChildren(...lines.map((line) => html("div", {}, line)));
    Object.assign(box.style, { left: 0, top: 0 });
    box.hidden = false;
    const { offsetWidth: width, offsetHeight: height } = box;
    const above = clientY - height - 14;
    box.style.left = `${clamp(clientX + 12, 4, document.documentElement.clientWidth - width - 4)}px`;
    box.style.top = `${above > 4 ? above : clientY + 18}px`;
  },

  /** Show them beside what the keyboard has reached, and give them to a screen reader. */
  showAt(element, lines) {
    const { left, top, width, height } = element.getBoundingClientRect();
    this.show({ clientX: left + width / 2, clientY: top + height / 2 }, lines);
    // To the right of a branch are the names of its taxa, which should stay in sight.
    const box = byId("tooltip");
    if (element.matches(".target") && left > box.offsetWidth + 12) box.style.left = `${left - box.offsetWidth - 8}px`;
    this.anchor = { element, lines };
    announce(lines.join(". "));
  },

  hide() {
    this.anchor = null;
    byId("tooltip").hidden = true;
  },

  /** The keyboard scrolls to what it reaches, so its text must move along rather than go. */
  scrolled() {
    if (this.anchor?.element.isConnected) this.showAt(this.anchor.element, this.anchor.lines);
    else this.hide();
  },

  /** Show what `describe` makes of the pointer's place; a tap does as well as hovering. */
  follow(element, describe) {
    const update = (event) => {
      const lines = describe(event);
      if (lines) this.show(event, lines);
      else this.hide();
    };
    element.addEventListener("pointermove", update);
    element.addEventListener("pointerup", update);
    element.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.hide());
    element.addEventListener("focusout", () => this.anchor && this.hide());
    onKeys(element, { Escape: () => this.hide() });
  },
};
document.addEventListener("scroll", () => tooltip.scrolled(), { capture: true, passive: true });

function announce(text) {
  if (byId("spoken").textContent !== text) byId("spoken").textContent = text;
}

/** Give keys their actions, by the keys' names. Shortcuts are left to the browser. */
function onKeys(element, actions) {
  element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key](event);
  });
}

/** Scroll a part of a drawing into sight: within its `box`, and with the page if that is not enough. */
function bringIntoView(element, box) {
  const [own, frame] = [element, box].map((each) => each.getBoundingClientRect());
  if (own.top < frame.top + 20 || own.bottom > frame.bottom - 20) box.scrollTop += own.top - frame.top - frame.height / 3;
  if (own.left < frame.left || own.right > frame.right - 20) box.scrollLeft += own.right - frame.right + 40;
  const { top, bottom } = element.getBoundingClientRect();
  const covered = box.parentNode.querySelector(".pinned")?.offsetHeight ?? 0;
  if (top < covered || bottom > 0.85 * innerHeight) scrollBy(0, top - innerHeight / 2);
}

/**
 * The branches of the tree in `box`, which is a single stop for the Tab key. Each branch is a
 * `.target` with its `data-node` and `data-parent`, and comes before those of its clade.
 */
class BranchKeys {
  constructor(box, onChoice, onArrival) {
    [this.box, this.onArrival] = [box, onArrival];
    const move = (find) => (event) => {
      const targets = [...box.querySelectorAll(".target")];
      const at = targets.indexOf(event.target);
      const first = targets.find((target) => target.getAttribute("aria-pressed") === "true") ?? targets[0];
      if (!targets.length) box.scrollBy(0, event.key === "ArrowUp" ? -40 : 40);
      else this.focus((at < 0 ? first : find(targets, at)) ?? event.target);
    };
    const choose = ({ target }) => target.dataset.node && onChoice(Number(target.dataset.node));
    onKeys(box, {
      ArrowDown: move((targets, at) => targets[at + 1]),
      ArrowUp: move((targets, at) => targets[at - 1]),
      ArrowLeft: move((targets, at) => this.targetOf(targets[at].dataset.parent)),
      ArrowRight: move((targets, at) => targets.find(({ dataset }) => dataset.parent === targets[at].dataset.node)),
      Home: move((targets) => targets[0]),
      End: move((targets) => targets.at(-1)),
      Enter: choose,
      " ": choose,
    });
    box.addEventListener("click", choose);
  }

  /** An area over a branch, for the pointer and the keyboard. */
  static target({ node, parent }, frame, label) {
    const place = { "data-node": node, "data-parent": parent.node };
    return svg("rect", { ...frame, ...place, class: "target", rx: 3, tabindex: -1, role: "button", "aria-label": label });
  }

  targetOf(node) {
    return this.box.querySelector(`.target[data-node="${node}"]`);
  }

  focus(target) {
    target.focus({ preventScroll: true });
    bringIntoView(target, this.box);
    this.onArrival(target);
  }

  press(node) {
    for (const target of this.box.querySelectorAll(".target")) {
      target.setAttribute("aria-pressed", Number(target.dataset.node) === node);
    }
  }

  /** Put a new drawing in the box, and keep the focus on the same branch. */
  replace(picture) {
    const focused = this.box.contains(document.activeElement) && document.activeElement.dataset.node;
    this.box.replaceChildren(picture);
    if (focused) (this.targetOf(focused) ?? this.box).focus({ preventScroll: true });
  }
}

/** The way from the tree in `box` back to the table whose button led there: a button, or Escape. */
class WayBack {
  constructor(box) {
    byId("back").addEventListener("click", () => this.follow());
    onKeys(box, { Escape: () => this.follow() });
  }

  leadTo(button) {
    this.button = button;
    byId("back").hidden = !button;
  }

  follow() {
    this.button?.focus();
    this.leadTo(null);
  }
}
