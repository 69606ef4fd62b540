"""Quick methods that give a plan without a proof."""
