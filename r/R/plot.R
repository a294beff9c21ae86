# The engine lays a plot out in pixels, and grid draws its shapes on the current device.

pixels_per_inch <- 96

plot.blipwise_result <- function(x, type = NULL, file = NULL, width = NULL, ...) {
  if (!is.null(type) && !is_string(type)) refuse("invalid-option", "`type` must be one string.")
  if (is.null(width)) width <- if (is.null(file)) max(480, pixels_per_inch * grDevices::dev.size()[1]) else 640
  if (!is.numeric(width) || !isTRUE(width >= 200 & width <= 1e5)) {
    refuse("invalid-option", "`width` must be a number of pixels, 200 or more.")
  }
  if (!is.null(file) && !isTRUE(grepl("[.]svg$", file, ignore.case = TRUE))) {
    refuse("invalid-option", "`file` must end in .svg. For other formats, open a device such as pdf() or png().")
  }
  options <- list(width = round(width), ...)
  drawing <- ask("plot", list(json = json_of(x), type = type, options = options, asShapes = is.null(file)))
  if (is.null(file)) draw(drawing) else write_text(drawing$svg, file)
  invisible(drawing$svg)
}

draw <- function(drawing) {
  grid::grid.newpage()
  size <- c(drawing$width, drawing$height)
  inches_per_pixel <- min(grDevices::dev.size() / size)
  frame <- grid::viewport(
    width = size[1] * inches_per_pixel, height = size[2] * inches_per_pixel, default.units = "inches",
    xscale = c(0, size[1]), yscale = c(size[2], 0)
  )
  shapes <- lapply(drawing$shapes, shape_grob, inches_per_pixel)
  grid::grid.draw(grid::gTree(children = do.call(grid::gList, shapes), vp = frame, name = "blipwise"))
}

shape_grob <- function(shape, inches_per_pixel) {
  x <- grid::unit(unlist(shape$x), "native")
  y <- grid::unit(unlist(shape$y), "native")
  if (shape$kind == "text") {
    font <- grid::gpar(col = shape$fill, fontsize = 72 * inches_per_pixel * shape$size, fontface = 1 + shape$bold)
    return(grid::textGrob(shape$text, x, y, hjust = shape$anchor, vjust = 0, rot = shape$angle, gp = font))
  }
  pen <- grid::gpar(
    col = shape$stroke, fill = shape$fill, lineend = "butt",
    lwd = pixels_per_inch * inches_per_pixel * shape$lineWidth, lty = shape$lineType
  )
  switch(shape$kind,
    line = grid::linesGrob(x, y, gp = pen),
    polygon = grid::polygonGrob(x, y, gp = pen),
    circle = grid::circleGrob(x, y, grid::unit(inches_per_pixel * shape$radius, "inches"), gp = pen)
  )
}
