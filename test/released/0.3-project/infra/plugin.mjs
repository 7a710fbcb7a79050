// Bundles the handlers of this folder, and builds the stack around them.
export { default } from 'logweir/osls';
