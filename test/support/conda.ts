import { CONDA_PACKAGES, condaPrefix } from "../../bench/support/conda.js";

/** For `skipIf`: whether an environment from conda-forge cannot be had. In CI a failed install is a failure. */
export function lacksConda(name) {
  let cause = "micromamba is missing";
  try {
    if (condaPrefix(name) !== undefined) return false;
  } catch (error) {
    if (process.env.CI) throw error;
    cause = error.message;
  }
  console.warn(`Skipping tests that need conda-forge's ${CONDA_PACKAGES[name].join(" and ")}: ${cause}`);
  return true;
}
