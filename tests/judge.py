"""A solution that shares no code with the package: its own tap integration, and the full mass and
stiffness matrices solved frequency by frequency."""

import numpy as np
import pandas as pd
from scipy import linalg


def box(lx, ly, x=0.0, y=0.0, turn=0.0):
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [lx / 2, ly / 2]
    return (corners @ [[cos, sin], [-sin, cos]] + [x, y]).tolist()


# Tiers, and the heights of each one's layers of taps. The top floor is at 120 m.
TOWERS = {
    "prism": ([{"top": 120.0, "plan": box(30, 20)}], [[12, 38, 65, 90, 112]]),
    "stepped": (
        [
            {"top": 20.0, "plan": box(70, 46, 8, -4)},
            {"top": 80.0, "plan": box(34, 24)},
            {"top": 120.0, "plan": box(22, 16, -6, 4)},
        ],
        [[6, 15], [31, 50, 71], [88, 101, 114]],
    ),
    "tapered": (
        [
            {"top": 120.0, "plan": box(38, 28), "top_plan": box(20, 16, 3, 0, 25)},
            {"top": 128.0, "plan": box(20, 16, 3, 0, 25)},
        ],
        [[12, 38, 65, 90, 112], [124]],
    ),
}
ACROSS = (np.arange(4) + 0.5) / 4


class Tower:
    def __init__(self, name, floors=12, damping=0.02):
        self.tiers, self.layers = TOWERS[name]
        self.z, self.damping = np.arange(1, floors + 1) * 120 / floors, damping
        self.plans = np.array([self.plan(z - 60 / floors) for z in self.z])
        self.size, self.centroid = np.ptp(self.plans, axis=1), self.plans.mean(axis=1)
        self.centre = self.centroid + self.size * [0.05, -0.04]
        self.mass = 220 * self.size.prod(axis=1) * 120 / floors
        self.inertia = self.mass * (self.size**2).sum(axis=1) / 12
        self.masses = np.column_stack([self.mass, self.mass, self.inertia]).ravel()
        # Each storey is three springs at its own centroid.
        strain = np.zeros((floors, 3, floors, 3))
        for storey in range(floors):
            for floor, sign in ((storey, 1), (storey - 1, -1))[: 1 + (storey > 0)]:
                dx, dy = self.centroid[storey] - self.centre[floor]
                strain[storey, :, floor] = sign * np.array([[1, 0, -dy], [0, 1, dx], [0, 0, 1]])
        self.strain = strain.reshape(3 * floors, -1)
        springs = np.column_stack([1.3 * self.mass, self.mass, 2.2 * self.inertia]).ravel()
        self.stiffness = self.strain.T @ np.diag(springs * 0.8 * floors**2) @ self.strain
        squares, self.shapes = linalg.eigh(self.stiffness, np.diag(self.masses))
        self.omega = np.sqrt(squares)

    def plan(self, z, tier=None):
        tops = [0, *(tier["top"] for tier in self.tiers)]
        at = np.searchsorted(tops, z) - 1 if tier is None else tier
        lower = np.array(self.tiers[at]["plan"])
        upper = np.array(self.tiers[at].get("top_plan", lower))
        return lower + (z - tops[at]) / (tops[at + 1] - tops[at]) * (upper - lower)

    def taps(self):
        rows = []
        for tier, layers in enumerate(self.layers):
            for z in layers:
                corners = self.plan(z, tier)
                for wall, edge in enumerate(np.roll(corners, -1, axis=0) - corners):
                    normal = np.array([edge[1], -edge[0]]) / np.hypot(*edge)
                    rows += [
                        (*(corners[wall] + u * edge), z, *normal, tier, wall, u) for u in ACROSS
                    ]
        table = pd.DataFrame(rows, columns=[*"xyz", "nx", "ny", "tier", "wall", "u"])
        return table.assign(tap=[f"T{i}" for i in range(len(table))])

    def tables(self, modes):
        floors = pd.DataFrame({"floor": range(1, len(self.z) + 1), "z": self.z, "mass": self.mass})
        floors = floors.assign(inertia=self.inertia, x_cm=self.centre[:, 0], y_cm=self.centre[:, 1])
        shapes = pd.DataFrame(self.shapes[:, :modes].T.reshape(-1, 3), columns=["x", "y", "rz"])
        shapes = shapes.assign(
            floor=np.tile(floors.floor, modes), mode=np.repeat(range(1, modes + 1), len(self.z))
        )
        hertz = {"mode": range(1, modes + 1), "frequency": self.omega[:modes] / (2 * np.pi)}
        return {
            "floors": floors,
            "modes": pd.DataFrame(hertz).assign(damping=self.damping),
            "mode_shapes": shapes,
            "taps": self.taps()[["tap", *"xyz"]],
        }

    def surface(self):
        """By patches of wall 0.25 m high: each tap's floor loads, crown moments and area."""
        taps, levels = self.taps(), np.r_[0, self.z]
        loads, crown = np.zeros((len(taps), len(levels), 3)), np.zeros((len(taps), 2))
        area, centres = np.zeros(len(taps)), np.vstack([self.centre[:1], self.centre])
        for z in np.arange(0.125, self.tiers[-1]["top"], 0.25):
            tier = np.searchsorted([tier["top"] for tier in self.tiers], z)
            layer = min(self.layers[tier], key=lambda height: abs(height - z))
            mine = np.flatnonzero((taps.tier == tier) & (taps.z == layer))
            corners, wall = self.plan(z), taps.wall.to_numpy()[mine]
            edge = (np.roll(corners, -1, axis=0) - corners)[wall]
            place = corners[wall] + taps.u.to_numpy()[mine, None] * edge
            force = edge[:, ::-1] * [-1, 1] * 0.25 / len(ACROSS)
            area[mine] += np.hypot(*force.T)
            crown[mine] += force * max(z - 120, 0)
            for level, unit in enumerate(np.eye(len(levels))):
                if share := np.interp(z, levels, unit):
                    dx, dy = (place - centres[level]).T
                    loads[mine, level] += share * np.column_stack(
                        [force, dx * force[:, 1] - dy * force[:, 0]]
                    )
        return loads, crown, area

    def respond(self, floor_loads, dt, modes=None, finer=8):
        """The floors' displacements and the forces that the frame carries, (time, floor, dof).

        With `modes`, only those resonate. The record is taken to repeat.
        """
        count = len(floor_loads)
        terms = np.fft.rfft(floor_loads.reshape(count, -1), axis=0)
        terms[-1] /= 2 - count % 2
        s = 2j * np.pi * np.fft.rfftfreq(count, dt)[:, None]
        if modes is None:
            momenta = self.masses[:, None] * self.shapes
            viscous = momenta @ np.diag(2 * self.damping * self.omega) @ momenta.T
            dynamic = (
                self.stiffness + s[..., None] * viscous + s[..., None] ** 2 * np.diag(self.masses)
            )
            motion = np.linalg.solve(dynamic, terms[..., None])[..., 0]
        else:
            shapes, omega = self.shapes[:, :modes], self.omega[:modes]
            motion = terms @ shapes / (omega**2 + 2 * self.damping * omega * s + s**2) @ shapes.T
        both = np.array([motion, terms - s**2 * motion * self.masses])
        return np.fft.irfft(both, count * finer, axis=1).reshape(2, count * finer, -1, 3) * finer

    def storeys(self, forces, crown=(0, 0)):
        """(..., floor, effect): Fx, Fy, Mx, My, Mz, the two corner columns and the four frames."""
        effects, crown = [], np.asarray(crown)
        for storey, foot in enumerate(np.r_[0, self.z[:-1]]):
            fx, fy, torque = np.moveaxis(forces[..., storey:, :], -1, 0)
            arm, (dx, dy) = self.z[storey:] - foot, (self.centre[storey:] - self.centroid[storey]).T
            vx, vy, (lx, ly) = fx.sum(-1), fy.sum(-1), self.size[storey]
            mx, my = -fy @ arm - crown[..., 1], fx @ arm + crown[..., 0]
            mz = torque.sum(-1) + fy @ dx - fx @ dy
            columns = [my / lx + mx / ly, my / lx - mx / ly]
            frames = [vy + mz / lx, vy - mz / lx, vx + mz / ly, vx - mz / ly]
            effects.append(np.stack([vx, vy, mx, my, mz, *columns, *frames], axis=-1))
        return np.stack(effects, axis=-2)

    def drifts(self, motion):
        """(time, floor, corner, xy): the drift ratio at each corner of each storey's own plan."""
        dx, dy, twist = np.moveaxis(
            (motion.reshape(len(motion), -1) @ self.strain.T).reshape(motion.shape), -1, 0
        )[..., None]
        x, y = np.moveaxis(self.plans - self.centroid[:, None], -1, 0)
        return np.stack([dx - twist * y, dy + twist * x], axis=-1) / self.z[0]


def mean_extremes(history, windows):
    """(..., [max, min]) of a history (time, ...) that holds whole windows."""
    parts = history.reshape(windows, -1, *history.shape[1:])
    return np.stack([parts.max(axis=1).mean(axis=0), parts.min(axis=1).mean(axis=0)], axis=-1)
