// The contacts over a picture of the cortex, coloured by their response to one site.
const brain = (() => {
  if (!data.brain) {
    part("brain").remove();
    return { draw() {}, show() {} };
  }
  const { views } = data.brain;
  const [scene, menu] = ["scene", "view"].map(part);
  const AROUND = 8; // views that lie on the horizon
  let circles, star, project, radius;

  function add(parent, tag, attributes, text = "") {
    const element = document.createElementNS(scene.namespaceURI, tag);
    for (const pair of Object.entries(attributes)) element.setAttribute(...pair);
    element.textContent = text;
    return parent.appendChild(element);
  }

  function drawBearings({ axes, half: [w, h] }, size) {
    const letters = ([x, y, z]) =>
      [[y, "P", "A"], [x, "L", "R"], [z, "I", "S"]]
        .map(([v, low, high]) => (Math.abs(v) < 0.5 ? "" : v < 0 ? low : high)).join("");
    const label = (x, y, anchor, text) =>
      add(scene, "text", { x, y, "font-size": size, "text-anchor": anchor }, text);
    label(w, 0, "end", letters(axes[0]));
    label(-w, 0, "start", letters(axes[0].map((v) => -v)));
    label(0, size - h, "middle", letters(axes[1]));
    add(scene, "path", { d: `M${-w} ${h - 1}h10`, stroke: "#666" });
    label(-w, h - 1 - size / 3, "start", "10 mm");
  }

  function draw() {
    const view = views[menu.selectedIndex];
    const [w, h] = view.half;
    project = (point) =>
      view.axes.map((axis) => axis.reduce((sum, v, k) => sum + v * point[k], 0));
    const pixel = 2 * Math.max(w / (scene.clientWidth || 380), h / (scene.clientHeight || 290));
    radius = clamp(1.7, 3.5 * pixel, 7 * pixel);
    scene.replaceChildren();
    scene.setAttribute("viewBox", [-w, -h, 2 * w, 2 * h].join(" "));
    if (view.image) {
      add(scene, "image", { href: view.image, x: -w, y: -h, width: 2 * w, height: 2 * h });
    }
    drawBearings(view, 11 * pixel);
    circles = data.brain.channels
      .flatMap((point, channel) => (point ? [[channel, ...project(point)]] : []))
      .sort((a, b) => a[3] - b[3])
      .map(([channel, x, y]) => {
        const circle = add(scene, "circle", { cx: x, cy: -y, "data-channel": channel });
        add(circle, "title", {});
        return circle;
      });
    star = add(scene, "path", { fill: RED, stroke: "#000", "pointer-events": "none" });
  }

  function show() {
    const site = siteOf(state.cell);
    for (const circle of circles) {
      const cell = cellAt(site, +circle.dataset.channel);
      const fill = colors.of(cell);
      const silent = fill === "#fff" || data.reasons[cell];
      circle.setAttribute("fill", fill);
      circle.setAttribute("r", (silent ? 0.7 : 1.1) * radius);
      circle.classList.toggle("ccep-chosen", cell === state.cell);
      circle.firstChild.textContent =
        `${channels[channelOf(cell)]} ${silent ? "" : colors.text(cell)}`.trim();
    }
    const [x, y] = project(data.brain.sites[site] ?? [0, 0, 0]);
    const points = Array.from({ length: 10 }, (_, k) => {
      const [angle, length] = [(k * Math.PI) / 5, (k % 2 ? 0.8 : 2) * radius];
      return [x + length * Math.sin(angle), -y - length * Math.cos(angle)];
    });
    star.setAttribute("d", data.brain.sites[site] ? `M${points.join("L")}z` : "");
  }

  function turn(by) {
    const now = menu.selectedIndex < AROUND ? menu.selectedIndex : 0;
    menu.selectedIndex = (now + by + AROUND) % AROUND;
    show(draw());
  }

  let grabbed = null;
  scene.addEventListener("pointerdown", (event) => (grabbed = event.clientX));
  scene.addEventListener("pointermove", ({ buttons, clientX }) => {
    if (!buttons) grabbed = null;
    if (grabbed === null || Math.abs(clientX - grabbed) < 35) return;
    turn(Math.sign(grabbed - clientX));
    grabbed = clientX;
  });
  scene.addEventListener("click", ({ target }) => {
    if (target.dataset.channel) moveTo(siteOf(state.cell), +target.dataset.channel);
  });
  views.forEach(({ name }) => menu.add(new Option(name)));
  menu.value = data.brain.first;
  menu.addEventListener("change", () => show(draw()));
  part("caption").textContent = `★ is the site. ${data.brain.caption}`;
  return { draw, show };
})();
