/** Puts a key last in a map, and forgets the first once there are more than `mostCount`. */
export function setRecent<Key, Value>(map: Map<Key, Value>, key: Key, value: Value, mostCount: number): void {
  map.delete(key);
  if (map.set(key, value).size > mostCount) map.delete(map.keys().next().value!);
}
