/** Loaded into the daemon with --import: the bug that the crash test exists to catch. */
import { Arrivals } from '../../dist/store/arrivals.js';

const { add } = Arrivals.prototype;
Arrivals.prototype.add = async function (mail) {
  add.call(this, mail);
};
