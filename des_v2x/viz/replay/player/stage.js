// The road from above at one instant: beams, trucks, links, cars, masts and labels. stage.py draws the films' twin.
"use strict";

const BOX = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
const CAB = [[0.3, -0.5], [0.5, -0.5], [0.5, 0.5], [0.3, 0.5]];
const WINDSCREEN = [[0.14, -0.36], [0.27, -0.3], [0.27, 0.3], [0.14, 0.36]];
const SMALLEST_CAR_PX = 11;
const TAGS_FROM_PX_PER_M = 1.5;
const FINGER_PX = 22;

/** An outline, given in lengths forward and widths to the left, at its size and heading. */
function posed(outline, length, width, heading_rad) {
  const [cos, sin] = [Math.cos(heading_rad), Math.sin(heading_rad)];
  return outline.map(([forward, left]) => [
    forward * length * cos - left * width * sin,
    forward * length * sin + left * width * cos,
  ]);
}

class Stage {
  constructor(canvas, recording) {
    this.surface = new Surface(canvas);
    this.camera = new Camera(this.surface);
    this.recording = recording;
    this.seen = [];
  }

  draw(movers, followed) {
    const { surface, camera } = this;
    this.followed = followed;
    this.labels = [];
    this.seen = movers.flatMap((mover) => (
      camera.copies(mover, mover.vehicle.length_m).map((point) => ({ ...mover, point }))
    ));
    const links = movers.filter((mover) => mover.link?.station).flatMap((mover) => this.#linksInView(mover));
    const blockers = new Set(links.filter(({ link }) => link.isBlocked).map(({ link }) => link.blocker));
    drawRoad(surface, camera);
    for (const link of links) this.#drawBeam(link);
    for (const mover of this.seen) if (mover.vehicle.isTruck) this.#drawTruck(mover, blockers.has(mover.vehicle.id));
    for (const link of links) this.#drawLink(link);
    for (const mover of this.seen) if (!mover.vehicle.isTruck) this.#drawCar(mover);
    this.#drawStations();
    this.#drawLabels(blockers);
    drawVeil(surface, camera);
    drawRuler(surface, camera);
  }

  /** The vehicle at a point of the screen, or near enough for a finger. */
  vehicleAt([x, y]) {
    let nearest = null;
    let least_px = Infinity;
    for (const { vehicle, point } of this.seen) {
      const away_px = Math.hypot(point[0] - x, point[1] - y);
      if (away_px < Math.min(least_px, Math.max(FINGER_PX, (vehicle.length_m * this.camera.px_per_m) / 2))) {
        [nearest, least_px] = [vehicle, away_px];
      }
    }
    return nearest;
  }

  #linksInView(mover) {
    const { link, vehicle } = mover;
    const toMast_m = [shortWay(link.station.along_m - mover.along_m), link.station.across_m - mover.across_m];
    return this.camera.copies(mover, 2 * link.reach_m).map((car) => (
      { link, car, mast: this.camera.offset(car, ...toMast_m), isFollowed: vehicle === this.followed }
    ));
  }

  #drawBeam({ link, mast, isFollowed }) {
    if (!link.covered || link.state === "idle") return;
    const isWhole = link.reach_m <= CLIP.look.near_m || isFollowed || link.state === "misalign";
    const reach_m = isWhole ? link.reach_m : CLIP.look.stub_m;
    const points = [mast];
    for (let step = 0; step <= 16; step++) {
      const angle_rad = ((link.aim_deg + CLIP.beamwidth_deg * (step / 16 - 0.5)) * Math.PI) / 180;
      points.push(this.camera.offset(mast, reach_m * Math.cos(angle_rad), reach_m * Math.sin(angle_rad)));
    }
    const strength = (isWhole ? 1 : 0.3) * (this.followed && !isFollowed ? 0.5 : 1);
    const colour = COLOURS[link.state];
    this.surface.shape(points, colour, colour, { fillAlpha: 0.2 * strength, edgeAlpha: 0.75 * strength });
  }

  #drawLink({ link, mast, car, isFollowed }) {
    const width = isFollowed ? 2.2 : 1.2;
    const alpha = this.followed && !isFollowed && !this.followed.isTruck ? 0.5 : 1;
    if (link.isBlocked) this.surface.line([mast, car], COLOURS.blocked, { width: width + 0.4, alpha, dashes: [6, 4] });
    else if (link.state === "connect") this.surface.line([mast, car], COLOURS.connect, { width, alpha });
  }

  /** A truck is stretched with the road, so that it covers the links that it blocks. */
  #drawTruck({ vehicle, point, heading_rad }, isBlocker) {
    const [body, cab] = [BOX, CAB].map((outline) => (
      posed(outline, vehicle.length_m, vehicle.width_m, heading_rad).map((corner) => this.camera.offset(point, ...corner))
    ));
    this.surface.shape(body, COLOURS.truck, COLOURS.truck_edge);
    this.surface.shape(cab, COLOURS.truck_edge, COLOURS.truck_edge, { fillAlpha: 0.5, edgeAlpha: 0 });
    if (isBlocker) this.surface.shape(body, COLOURS.blocked, COLOURS.blocked, { width: 2.5, fillAlpha: 0.12 });
  }

  /** A car blocks nothing, so it keeps its shape under the stretch, and stays large enough to see. */
  #drawCar({ vehicle, point: [x, y], heading_rad, link }) {
    const { px_per_m, stretch } = this.camera;
    const length = Math.max(vehicle.length_m * px_per_m, SMALLEST_CAR_PX);
    const width = Math.min(length, Math.max(Math.max(vehicle.width_m, stretch > 1 ? 2.4 : 0) * px_per_m, 7));
    const shown_rad = Math.atan2(Math.sin(heading_rad) * stretch, Math.cos(heading_rad));
    const onScreen = (outline) => posed(outline, length, width, shown_rad).map(([dx, dy]) => [x + dx, y - dy]);
    this.surface.shape(onScreen(CLIP.look.car_outline), COLOURS[link?.state ?? "waiting"], link ? "white" : COLOURS.ink);
    if (length > 18) this.surface.shape(onScreen(WINDSCREEN), "white", "white", { fillAlpha: 0.6, edgeAlpha: 0 });
  }

  #drawStations() {
    const size = clamp(4 + 2 * this.camera.px_per_m, 4, 8);
    this.masts = this.recording.stations.flatMap((station) => (
      this.camera.copies(station, 2).map((point) => ({ station, point }))
    ));
    for (const { point: [x, y] } of this.masts) {
      const corners = [[x, y - 1.2 * size], [x + size, y + 0.7 * size], [x - size, y + 0.7 * size]];
      this.surface.shape(corners, COLOURS.ink, "white");
    }
  }

  /** The most wanted first, since a label that would cover another is left out. */
  #drawLabels(blockers) {
    const { surface, camera } = this;
    const outward = (point) => (point[1] < camera.height / 2 ? -1 : 1);
    const isClose = camera.px_per_m >= TAGS_FROM_PX_PER_M;
    const rise = (vehicle) => clamp(vehicle.length_m * camera.px_per_m * 0.3, 6, 60) + 13;
    for (const { point } of isClose ? this.seen.filter((mover) => !mover.vehicle.isTruck) : []) {
      this.labels.push({ left: point[0] - 8, right: point[0] + 8, top: point[1] - 4, bottom: point[1] + 4 });
    }
    for (const { vehicle, point } of this.seen.filter((mover) => mover.vehicle === this.followed)) {
      const radius = Math.max((vehicle.length_m * camera.px_per_m) / 2 + 5, 13);
      surface.pen.beginPath();
      surface.pen.arc(...point, radius, 0, 2 * Math.PI);
      surface.stroke(COLOURS.ink, 1.5);
      const away = -outward(point) * (radius + 11);
      this.#label(shortened(vehicle.id), point, [away, -away], { fill: COLOURS.ink, ink: "white" });
    }
    for (const { station, point } of camera.px_per_m > 0.5 ? this.masts : []) {
      this.#label(shortened(station.id), point, [-18 * station.side, -34 * station.side], { ink: COLOURS.muted });
    }
    for (const { vehicle, point, news } of isClose ? this.seen : []) {
      if (news in CLIP.look.tags) {
        const away = (rise(vehicle) + (vehicle === this.followed ? 11 : 0)) * outward(point);
        const edge = COLOURS[news === "block" ? "blocked" : news];
        this.#label(CLIP.look.tags[news], point, [away, -away], { fill: "white", edge, ink: COLOURS.ink });
      } else if (blockers.has(vehicle.id) && vehicle !== this.followed) {
        this.#label(shortened(vehicle.id), point, [0], { fill: "white", edge: COLOURS.blocked, ink: COLOURS.ink });
      }
    }
  }

  /** At the first of these heights at which it is whole and covers nothing. */
  #label(words, [x, y], drops, { fill, edge = fill, ink }) {
    const { surface, camera, labels } = this;
    const half = surface.pen.measureText(words).width / 2 + 4;
    const box = drops
      .map((drop) => ({ left: x - half, right: x + half, top: y + drop - 8, bottom: y + drop + 8 }))
      .find((box) => (
        box.left >= 0 && box.right <= surface.width && box.top >= 0 && box.bottom <= camera.height
        && labels.every((old) => (
          old.right <= box.left || old.left >= box.right || old.bottom <= box.top || old.top >= box.bottom
        ))
      ));
    if (!box) return;
    labels.push(box);
    if (fill) {
      surface.pen.beginPath();
      surface.pen.roundRect(box.left, box.top, 2 * half, 16, 4);
      surface.pen.fillStyle = fill;
      surface.pen.fill();
      surface.stroke(edge, 1.2);
    }
    surface.text(words, x, box.top + 8.5, ink);
  }
}
