import type { BandPlan } from "../../protocol/band-plan.js";
import type { MockAir } from "../../air/air.js";
import type { PrimaryUserSetting } from "../../air/primary-user-spec.js";

/** Puts what `--primary-user` asks for on the mock air. */
export async function addPrimaryUsers(
  air: MockAir,
  { centresHz }: BandPlan,
  settings: readonly PrimaryUserSetting[],
  onWarning: (message: string) => void,
): Promise<void> {
  for (const user of settings) {
    for (const centreHz of user.channel === "all" ? centresHz : [centresHz[user.channel]!]) {
      if (user.kind === "replay") await air.addReplay({ path: user.path, centreHz, loop: true, onWarning });
      else if (user.kind === "steady") air.addPrimaryUser({ centreHz });
      else air.addPrimaryUser({ centreHz, busyMs: user.busyMs, meanIdleMs: user.meanIdleMs });
    }
  }
}
