-- Give a place to each cell of a new grid, with consecutive ids from $first. Its station is like grid1/row/column.
-- Input `cells`: numbered from 0, row by row from the south-west corner.
INSERT INTO _store.place
SELECT
    $first + cell AS place_id,
    $name || '/' || cell // $width || '/' || cell % $width AS station,
    $grid AS grid_id,
    cell // $width AS grid_row,
    cell % $width AS grid_column,
    round(lat, 8) AS lat,
    round(lon, 8) AS lon,
    area,
    $load_id AS load_id
FROM cells;
