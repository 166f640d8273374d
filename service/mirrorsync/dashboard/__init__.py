"""The pages that explain a schedule and steer it. They are rendered here, and work without JavaScript."""
